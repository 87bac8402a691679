package poseidon

import (
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/treeline/treeline/internal/schedule"
)

// The hash of a pair works on a few slots. No step reads further back than three
// steps, so their x and y take turns in a ring, which keeps them in the L1 cache.
const (
	ringSlots = 8
	zeroSlot  = ringSlots
	inputSlot = zeroSlot + 1 // and the next
	slotCount = inputSlot + 2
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

// program is derived on first use, in a few milliseconds. Its last x is the hash.
var program = sync.OnceValue(func() (steps []step) {
	for i, planned := range schedule.TwoInputs() {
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
})
