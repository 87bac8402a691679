package poseidon

import (
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/treeline/treeline/tree/field"
)

// toMontgomery is the factor that puts plain limbs into gnark-crypto's form.
var toMontgomery = *new(fr.Element).Inverse(&fr.Element{1})

func hashPairsPortably(parents, children []field.Element) {
	for i := range parents {
		parents[i] = hashPair(children[2*i], children[2*i+1])
	}
}

func hashPair(left, right field.Element) field.Element {
	var slots [slotCount]fr.Element
	slots[inputSlot].Mul(new(fr.Element(left.Limbs())), &toMontgomery)
	slots[inputSlot+1].Mul(new(fr.Element(right.Limbs())), &toMontgomery)
	var x, product fr.Element
	steps := program()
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
