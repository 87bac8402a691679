//go:build !purego

package poseidon

import (
	"fmt"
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
// value that each slot can have through the encoded program. It also runs the
// assembly of each step on those values.
func TestKernelsCannotOverflow(t *testing.T) {
	for _, k := range kernels {
		for arity := minArity; arity <= maxArity; arity++ {
			t.Run(fmt.Sprint(k.name, "/", arity), func(t *testing.T) { followBounds(t, k, arity) })
		}
	}
}

// A vector's column gets a product for each limb of each term, and of the
// reduction. Room for one more covers the constant and the carries.
func TestColumnsCannotOverflow(t *testing.T) {
	for _, k := range kernels {
		productBits := 2 * k.bits
		if k.name == "ifma" {
			productBits = k.bits + 1 // a low half and a high half
		}
		if products := (k.mostTerms + 1) * k.limbs; k.lanes > 1 && products >= 1<<(64-productBits) {
			t.Errorf("%s: %d products do not fit", k.name, products)
		}
	}
}

type decodedStep struct {
	words        []uint64
	x, addend    int
	partial      bool
	constant     *big.Int
	slots        []int
	coefficients []*big.Int
}

func (k *kernel) decode(words []uint64) (steps []decodedStep) {
	next := func(count int) (taken []uint64) { taken, words = words[:count], words[count:]; return taken }
	slot := func() int { return int(next(1)[0]) / 8 / k.start(1) }
	for len(words) > 0 {
		s := decodedStep{words: words}
		terms := next(1)[0]
		s.x, s.addend, s.partial, s.constant = slot(), slot(), next(1)[0] != 0, k.number(next(k.limbs), 1)
		for range terms {
			s.slots, s.coefficients = append(s.slots, slot()), append(s.coefficients, k.number(next(k.limbs), 1))
		}
		steps = append(steps, s)
	}
	return steps
}

func (k *kernel) number(limbs []uint64, stride int) *big.Int {
	n := new(big.Int)
	for limb := range k.limbs {
		n.Add(n, new(big.Int).Lsh(new(big.Int).SetUint64(limbs[limb*stride]), uint(limb*k.bits)))
	}
	return n
}

func (s decodedStep) sum(values map[int]*big.Int) *big.Int {
	sum := new(big.Int).Set(s.constant)
	for i, slot := range s.slots {
		sum.Add(sum, new(big.Int).Mul(s.coefficients[i], values[slot]))
	}
	return sum
}

func followBounds(t *testing.T, k *kernel, arity int) {
	p, rBits := field.Modulus(), uint(k.limbs*k.bits)
	twoP := new(big.Int).Lsh(p, 1)
	fit := func(terms ...*big.Int) *big.Int {
		sum := new(big.Int)
		for _, term := range terms {
			sum.Add(sum, term)
		}
		if sum.BitLen() > int(rBits) {
			t.Fatalf("%x does not fit", sum)
		}
		return sum
	}
	reduce := func(sum *big.Int) *big.Int { return fit(new(big.Int).Rsh(sum, rBits), p) }
	times := func(a, b *big.Int) *big.Int {
		fit(a, p)
		return reduce(new(big.Int).Mul(a, b))
	}

	largest := map[int]*big.Int{zeroSlot: new(big.Int)}
	for i := range arity {
		largest[inputSlot+i] = p
	}
	var x *big.Int
	for _, s := range k.decode(k.program(arity).words) {
		if len(s.slots) < 1 || len(s.slots) > k.mostTerms {
			t.Fatalf("a step has %d terms", len(s.slots))
		}
		fit(p, fit(s.coefficients...))
		if x = fit(reduce(s.sum(largest)), largest[s.addend]); k.lanes == 1 && x.Cmp(twoP) >= 0 {
			if x.Sub(x, twoP); x.Cmp(twoP) < 0 {
				x.Sub(twoP, big.NewInt(1)) // a smaller x is left alone
			}
		}
		if k.supported {
			requireStep(t, k, s, largest, x)
			requireStep(t, k, s, withFullLimbs(k, largest), x)
		}
		if largest[s.x] = x; !s.partial {
			square := times(x, x)
			largest[s.x+1] = times(x, times(square, square))
		}
	}
	if x.Cmp(twoP) >= 0 {
		t.Error("one subtraction does not reduce the hash")
	}
}

// withFullLimbs lowers each value until all its limbs but the top one are full, which is the worst for carries.
func withFullLimbs(k *kernel, values map[int]*big.Int) map[int]*big.Int {
	full, low := map[int]*big.Int{}, uint((k.limbs-1)*k.bits)
	for slot, value := range values {
		n := new(big.Int).Rsh(value, low)
		if full[slot] = n; n.Sign() > 0 {
			n.Sub(n.Lsh(n, low), big.NewInt(1))
		}
	}
	return full
}

// requireStep runs one step in the first lane, and compares it with plain arithmetic.
func requireStep(t *testing.T, k *kernel, s decodedStep, values map[int]*big.Int, bound *big.Int) {
	t.Helper()
	slots := make([]uint64, k.start(slotCount))
	for slot, value := range values {
		for limb := range k.limbs {
			slots[k.start(slot)+limb*k.lanes] = new(big.Int).Rsh(value, uint(limb*k.bits)).Uint64() & (1<<k.bits - 1)
		}
	}
	k.run(slots, s.words, 1)
	x, y := k.number(slots[k.start(s.x):], k.lanes), k.number(slots[k.start(s.x+1):], k.lanes)

	p, rBits := field.Modulus(), uint(k.limbs*k.bits)
	congruent := func(a, b *big.Int) bool { return new(big.Int).Mod(new(big.Int).Sub(a, b), p).Sign() == 0 }
	if added := new(big.Int).Sub(x, values[s.addend]); x.Cmp(bound) > 0 || !congruent(added.Lsh(added, rBits), s.sum(values)) {
		t.Fatalf("x is %x for slots %x", x, values)
	}
	if !s.partial && !congruent(new(big.Int).Lsh(y, 4*rBits), new(big.Int).Exp(x, big.NewInt(5), p)) {
		t.Fatalf("y is %x for x %x", y, x)
	}
}
