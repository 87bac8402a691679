package hasher

import (
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/treeline/treeline/tree/field"
)

// toMontgomery is the factor that puts plain limbs into gnark-crypto's form.
var toMontgomery = *new(fr.Element).Inverse(&fr.Element{1})

func (h *Hasher) portably(parents, children []field.Element) {
	for i := range parents {
		parents[i] = runPortably(h.program(), children[i*h.inputs:][:h.inputs])
	}
}

func runPortably(steps []step, inputs []field.Element) field.Element {
	var slots [slotCount]fr.Element
	for i, input := range inputs {
		slots[inputSlot+i].Mul(new(fr.Element(input.Limbs())), &toMontgomery)
	}
	var x, product fr.Element
	for i := range steps {
		s := &steps[i]
		x.Add(&s.constant, &slots[s.addend])
		for k := range s.terms {
			s.terms[k].addTo(&x, &slots[s.terms[k].slot])
		}
		slots[s.x] = x
		switch s.power {
		case 5:
			slots[s.x+1].Mul(product.Square(product.Square(&x)), &x)
		case 7:
			slots[s.x+1].Mul(product.Square(product.Mul(product.Square(&x), &x)), &x)
		}
	}
	hash, _ := field.FromLimbs(x.Bits()) // x is in the field
	return hash
}

// mostAdditions is how many additions cost less than a multiplication and one.
const mostAdditions = 3

func (t *term) addTo(sum, value *fr.Element) {
	if t.small == 0 || t.small > mostAdditions {
		var product fr.Element
		sum.Add(sum, product.Mul(&t.coefficient, value))
		return
	}
	for range t.small {
		sum.Add(sum, value)
	}
}
