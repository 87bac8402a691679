//go:build !purego

package hasher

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
// assembly of each step on those values, in the simulator if the processor cannot.
func TestKernelsCannotOverflow(t *testing.T) {
	for _, k := range kernels {
		for _, s := range subjects {
			t.Run(fmt.Sprint(k.name, "/", s.name), func(t *testing.T) { followBounds(t, k, s.Hasher) })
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
	power        int
	small        bool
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
		s.x, s.addend = slot(), slot()
		s.power = int(next(1)[0])
		s.small = next(1)[0] != 0
		s.constant = k.number(next(k.limbs), 1)
		for range terms {
			s.slots = append(s.slots, slot())
			if s.small {
				s.coefficients = append(s.coefficients, new(big.Int).SetUint64(next(1)[0]))
			} else {
				s.coefficients = append(s.coefficients, k.number(next(k.limbs), 1))
			}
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

func followBounds(t *testing.T, k *kernel, h *Hasher) {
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
	reductionAdds := field.Modulus()
	if k.name == "avx512" {
		reductionAdds.Add(p, new(big.Int).Rsh(p, 1))
	}
	reduce := func(sum *big.Int) *big.Int { return fit(new(big.Int).Rsh(sum, rBits), reductionAdds) }
	times := func(a, b *big.Int) *big.Int {
		fit(a, p)
		return reduce(new(big.Int).Mul(a, b))
	}

	largest := map[int]*big.Int{zeroSlot: new(big.Int)}
	for i := range h.inputs {
		largest[inputSlot+i] = p
	}
	var x *big.Int
	for _, s := range k.decode(k.program(h).words) {
		if len(s.slots) < 1 || len(s.slots) > k.mostTerms {
			t.Fatalf("a step has %d terms", len(s.slots))
		}
		if s.small {
			x = trimmed(t, s.sum(largest))
		} else {
			fit(p, fit(s.coefficients...))
			x = fit(reduce(s.sum(largest)), largest[s.addend])
		}
		if k.lanes == 1 && x.Cmp(twoP) >= 0 {
			if x.Sub(x, twoP); x.Cmp(twoP) < 0 {
				x.Sub(twoP, big.NewInt(1)) // a smaller x is left alone
			}
		}
		if k.supported || simulators[k.name] != nil {
			requireStep(t, k, s, largest, x)
			requireStep(t, k, s, withFullLimbs(k, largest), x)
		}
		largest[s.x] = x
		delete(largest, s.x+1)
		if s.power != 0 {
			y := times(x, x)
			if s.power == 7 {
				y = times(x, y)
			}
			largest[s.x+1] = times(x, times(y, y))
		}
	}
	if x.Cmp(twoP) >= 0 {
		t.Error("one subtraction does not reduce the hash")
	}
}

// trimmed bounds what is left of a small sum. The estimate of its moduli misses the bits below 2^240,
// their carries, and less than 2^-32 for each unit of the 20 bits above. That is under a thousandth of a modulus.
func trimmed(t *testing.T, sum *big.Int) *big.Int {
	if sum.BitLen() > 260 {
		t.Fatalf("%x does not fit IFMA's limbs", sum)
	}
	p := field.Modulus()
	return p.Add(p, new(big.Int).Div(p, big.NewInt(1000)))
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
	if k.supported {
		k.run(slots, s.words, 1)
	} else {
		simulators[k.name].run(slots, s.words, 1)
	}
	x, y := k.number(slots[k.start(s.x):], k.lanes), k.number(slots[k.start(s.x+1):], k.lanes)

	p, rBits := field.Modulus(), uint(k.limbs*k.bits)
	congruent := func(a, b *big.Int) bool { return new(big.Int).Mod(new(big.Int).Sub(a, b), p).Sign() == 0 }
	sum := new(big.Int).Sub(x, values[s.addend])
	if !s.small {
		sum.Lsh(sum, rBits)
	}
	if x.Cmp(bound) > 0 || !congruent(sum, s.sum(values)) {
		t.Fatalf("x is %x for slots %x", x, values)
	}
	if s.power != 0 && !congruent(new(big.Int).Lsh(y, uint(s.power-1)*rBits), new(big.Int).Exp(x, big.NewInt(int64(s.power)), p)) {
		t.Fatalf("y is %x for x %x", y, x)
	}
}
