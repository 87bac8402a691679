//go:build !purego

package poseidon

import (
	"math/big"
	"testing"

	"github.com/treeline/treeline/tree/field"
)

// Only the kernels that this processor has can run. BenchmarkLevel names them.
func init() {
	for _, k := range kernels {
		if k.supported {
			paths[k.name] = k.hash
		}
	}
}

// Random inputs never come near the worst case, so this follows the largest
// value that each slot can have through the encoded program.
func TestKernelsCannotOverflow(t *testing.T) {
	p := field.Modulus()
	twoP := new(big.Int).Lsh(p, 1)
	for _, k := range kernels {
		k.once.Do(k.encode)
		words, rBits := k.encoded, uint(k.limbs*k.bits)
		next := func() (word uint64) { word, words = words[0], words[1:]; return word }
		slot := func() int { return int(next()) / 8 / k.start(1) }
		number := func() *big.Int {
			n := new(big.Int)
			for limb := range k.limbs {
				n.Add(n, new(big.Int).Lsh(new(big.Int).SetUint64(next()), uint(limb*k.bits)))
			}
			return n
		}
		fit := func(terms ...*big.Int) *big.Int {
			sum := new(big.Int)
			for _, term := range terms {
				sum.Add(sum, term)
			}
			if sum.BitLen() > int(rBits) {
				t.Fatalf("%s: %x does not fit", k.name, sum)
			}
			return sum
		}
		reduce := func(sum *big.Int) *big.Int { return fit(new(big.Int).Rsh(sum, rBits), p) }
		times := func(a, b *big.Int) *big.Int {
			fit(a, p)
			return reduce(new(big.Int).Mul(a, b))
		}

		largest := map[int]*big.Int{zeroSlot: new(big.Int), inputSlot: p, inputSlot + 1: p}
		var x *big.Int
		for len(words) > 0 {
			terms, xSlot, addend, sum, multiplicands := next(), slot(), slot(), number(), p
			if terms < 1 || terms > 4 {
				t.Fatalf("a step has %d terms", terms)
			}
			for range terms {
				operand, coefficient := largest[slot()], number()
				multiplicands = fit(multiplicands, coefficient)
				sum.Add(sum, coefficient.Mul(coefficient, operand))
			}
			if x = fit(reduce(sum), largest[addend]); k.lanes == 1 && x.Cmp(twoP) >= 0 {
				if x.Sub(x, twoP); x.Cmp(twoP) < 0 {
					x.Sub(twoP, big.NewInt(1)) // a smaller x is left alone
				}
			}
			square := times(x, x)
			largest[xSlot], largest[xSlot+1] = x, times(x, times(square, square))
		}
		if x.Cmp(twoP) >= 0 {
			t.Errorf("%s: one subtraction does not reduce the hash", k.name)
		}
	}
}
