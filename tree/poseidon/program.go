package poseidon

import (
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/treeline/treeline/internal/schedule"
)

// The numbers of inputs that have a program.
const minArity, maxArity = 2, 5

func hasProgram(arity int) bool { return minArity <= arity && arity <= maxArity }

// partialRounds are circomlib's, by number of inputs.
var partialRounds = [maxArity + 1]int{2: 57, 3: 56, 4: 60, 5: 60}

// A hash works on a few slots. No step reads further back than arity+1 steps, so
// their x and y take turns in a ring, which keeps them in the L1 cache.
const (
	ringSlots = 2 * (maxArity + 2)
	zeroSlot  = ringSlots
	inputSlot = zeroSlot + 1 // the first of maxArity
	slotCount = inputSlot + maxArity
)

// step sets slot x to constant + slot addend + the terms, and slot x+1 to its fifth power.
type step struct {
	x, addend int
	constant  fr.Element
	terms     []term
}

type term struct {
	slot        int
	coefficient fr.Element
}

var programs [maxArity + 1]struct {
	once  sync.Once
	steps []step
}

// program returns the steps whose last x is the hash. Deriving them takes
// milliseconds, so each arity waits for its first use.
func program(arity int) []step {
	p := &programs[arity]
	p.once.Do(func() { p.steps = assignSlots(schedule.Derive(arity, partialRounds[arity])) })
	return p.steps
}

func assignSlots(plan schedule.Schedule) (steps []step) {
	for i, planned := range plan {
		s := step{x: 2 * i % ringSlots, addend: zeroSlot, constant: planned.Constant}
		if len(planned.Terms) == 0 {
			s.terms = []term{{inputSlot + i, fr.One()}}
		}
		for _, t := range planned.Terms {
			slot := 2 * t.Step % ringSlots
			if t.Powered {
				slot++
			}
			if t.Coefficient.IsOne() {
				s.addend = slot
			} else {
				s.terms = append(s.terms, term{slot, t.Coefficient})
			}
		}
		steps = append(steps, s)
	}
	return steps
}
