package hasher

import (
	"slices"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/treeline/treeline/internal/schedule"
)

const maxInputs = 5

// A hash works on a few slots, which keeps them in the L1 cache. Each step's x and y
// take a pair of slots that no later step reads.
const (
	pairs     = 8
	zeroSlot  = 2 * pairs
	inputSlot = zeroSlot + 1 // the first of maxInputs
	slotCount = inputSlot + maxInputs
)

// maxSmall is the largest coefficient that counts as small.
const maxSmall = 7

// step sets slot x to constant + slot addend + the terms. If it has a power, it sets slot x+1 to that power of x.
type step struct {
	x, addend int
	constant  fr.Element
	terms     []term
	power     int
	// small means that all coefficients are, so that the sum takes no multiplication in the field. It has no addend.
	small bool
}

type term struct {
	slot        int
	coefficient fr.Element
	// small is the coefficient if that is small, or else 0.
	small uint64
}

func newTerm(slot int, coefficient fr.Element) term {
	t := term{slot: slot, coefficient: coefficient}
	if coefficient.IsUint64() && coefficient.Uint64() <= maxSmall {
		t.small = coefficient.Uint64()
	}
	return t
}

// assignSlots returns the steps whose last x is the hash.
func assignSlots(plan schedule.Schedule) (steps []step) {
	lastReader := make([]int, len(plan))
	for i, planned := range plan {
		for _, t := range planned.Terms {
			lastReader[t.Step] = i
		}
	}
	var freeFrom [pairs]int
	for i, planned := range plan {
		pair := slices.IndexFunc(freeFrom[:], func(from int) bool { return from <= i })
		freeFrom[pair] = lastReader[i] + 1
		s := step{x: 2 * pair, addend: zeroSlot, constant: planned.Constant, power: planned.Power}
		for _, t := range planned.Terms {
			slot := steps[t.Step].x
			if t.Powered {
				slot++
			}
			s.terms = append(s.terms, newTerm(slot, t.Coefficient))
		}
		switch {
		case len(s.terms) == 0:
			s.terms = []term{newTerm(inputSlot+i, fr.One())}
		case i < len(plan)-1: // the last step's multiplications also take the hash out of Montgomery form
			s.saveMultiplications()
		}
		steps = append(steps, s)
	}
	return steps
}

func (s *step) saveMultiplications() {
	s.small = !slices.ContainsFunc(s.terms, func(t term) bool { return t.small == 0 })
	if first := s.terms[0]; !s.small && first.coefficient.IsOne() {
		s.addend = first.slot
		s.terms = s.terms[1:]
	}
}
