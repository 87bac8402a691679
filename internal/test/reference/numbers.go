package reference

import (
	"math/big"
	"math/rand/v2"

	"github.com/treeline/treeline/tree/field"
)

var topLimb = new(big.Int).Rsh(field.Modulus(), 192).Uint64()

// RandomLeaf draws uniformly from the field.
func RandomLeaf(r *rand.Rand) field.Element {
	for {
		limbs := [4]uint64{r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64() >> 2}
		if limbs[3] > topLimb { // spares FromLimbs the wording of an error
			continue
		}
		if leaf, err := field.FromLimbs(limbs); err == nil {
			return leaf
		}
	}
}

// Sequence returns the leaves first, first+1, ... last.
func Sequence(first, last uint64) []field.Element {
	var leaves []field.Element
	for n := first; n <= last; n++ {
		leaves = append(leaves, field.FromUint64(n))
	}
	return leaves
}

// EdgeValues returns elements at the ends of the field, and at the seams of 29, 52 and 64-bit limbs.
func EdgeValues() []field.Element {
	one, p := big.NewInt(1), field.Modulus()
	numbers := []*big.Int{new(big.Int).Sub(p, one), new(big.Int).Rsh(p, 1)}
	for _, bit := range []uint{1, 29, 52, 64, 104, 128, 208, 232, 253} {
		power := new(big.Int).Lsh(one, bit)
		numbers = append(numbers, power, new(big.Int).Sub(power, one), new(big.Int).Sub(p, power))
	}
	edges := make([]field.Element, len(numbers)+1) // the last stays 0
	for i, n := range numbers {
		edges[i], _ = field.FromBig(n) // all are in the field
	}
	return edges
}
