package poseidon

import (
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/treeline/treeline/tree/field"
)

// toMontgomery is the factor that puts plain limbs into gnark-crypto's form.
var toMontgomery = *new(fr.Element).Inverse(&fr.Element{1})

func hashGroupsPortably(parents, children []field.Element, arity int) {
	for i := range parents {
		parents[i] = hashPortably(children[i*arity:][:arity])
	}
}

func hashPortably(inputs []field.Element) field.Element {
	var slots [slotCount]fr.Element
	for i, input := range inputs {
		slots[inputSlot+i].Mul(new(fr.Element(input.Limbs())), &toMontgomery)
	}
	var x, product fr.Element
	steps := program(len(inputs))
	for i := range steps {
		s := &steps[i]
		x.Add(&s.constant, &slots[s.addend])
		for k := range s.terms {
			x.Add(&x, product.Mul(&s.terms[k].coefficient, &slots[s.terms[k].slot]))
		}
		slots[s.x] = x
		slots[s.x+1].Mul(product.Square(product.Square(&x)), &x)
	}
	hash, _ := field.FromLimbs(x.Bits()) // x is in the field
	return hash
}
