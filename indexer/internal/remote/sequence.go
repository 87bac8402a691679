package remote

import (
	"cmp"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
)

// Place is where a tree stands in its events.
type Place struct {
	Version, Size uint64
	// Block is that of the last change, or an earlier one. No wanted log lies before it.
	Block uint64
	// InBlock is how many of the tree's changes in that block are done. It matters only where events have no version.
	InBlock uint64
}

// Continue returns those of a tree's changes that follow on from a place, and moves the place past them. changes must
// have all of the tree's in their blocks, and is used up. A gap is a change that shows that one before it is missing.
func (p *Place) Continue(changes []chain.Change, versioned bool) (next []chain.Change, gap *chain.Change) {
	if versioned {
		slices.SortStableFunc(changes, func(a, b chain.Change) int { return cmp.Compare(a.Version, b.Version) })
	}
	next = changes[:0]
	start, seen := *p, uint64(0)
	for i := range changes {
		change := &changes[i]
		if change.Block.Number == start.Block {
			seen++
		}
		switch {
		case versioned && change.Version <= p.Version:
		case versioned && change.Version > p.Version+1:
			return next, change
		case !versioned && (change.Block.Number < start.Block || change.Block.Number == start.Block && seen <= start.InBlock):
		case !versioned && change.Kind == chain.Insert && change.Index+uint64(len(change.Leaves)) <= start.Size:
		case !versioned && !p.fits(change):
			return next, change
		default:
			p.pass(change)
			next = append(next, *change)
		}
	}
	return next, nil
}

// fits reports whether a change's index is one that the tree can change next.
func (p *Place) fits(change *chain.Change) bool {
	switch change.Kind {
	case chain.Insert:
		return change.Index == p.Size
	case protocol.Put:
		return change.Index <= p.Size
	}
	return change.Index < p.Size
}

func (p *Place) pass(change *chain.Change) {
	if change.Block.Number != p.Block {
		p.Block, p.InBlock = change.Block.Number, 0
	}
	p.Version, p.InBlock = p.Version+1, p.InBlock+1
	change.Version = p.Version
	if p.Size += uint64(len(change.Leaves)); change.Kind == protocol.Put && change.Index == p.Size {
		p.Size++
	}
}
