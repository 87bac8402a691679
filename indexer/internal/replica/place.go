package replica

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
	} else {
		changes = p.after(changes)
	}
	next = changes[:0]
	for i := range changes {
		change := &changes[i]
		if p.has(change, versioned) {
			continue
		}
		if !p.fits(change, versioned) {
			return next, change
		}
		p.pass(change)
		next = append(next, *change)
	}
	return next, nil
}

// Moved reports whether a change that the tree has already is in a later block than the tree's last one.
func (p Place) Moved(change *chain.Change, versioned bool) bool {
	return change.Block.Number > p.Block && p.has(change, versioned)
}

// after drops the changes that come before the place in the chain's order.
func (p Place) after(changes []chain.Change) []chain.Change {
	done := p.InBlock
	for len(changes) > 0 && changes[0].Block.Number <= p.Block {
		if changes[0].Block.Number == p.Block {
			if done == 0 {
				break
			}
			done--
		}
		changes = changes[1:]
	}
	return changes
}

// has reports whether a change's version or index is one that the tree has passed.
func (p Place) has(change *chain.Change, versioned bool) bool {
	if versioned {
		return change.Version <= p.Version
	}
	return change.Kind == chain.Insert && change.Index+uint64(len(change.Leaves)) <= p.Size
}

// fits reports whether a change's version or index is one that can come next.
func (p Place) fits(change *chain.Change, versioned bool) bool {
	switch {
	case versioned:
		return change.Version == p.Version+1
	case change.Kind == protocol.Append, change.Kind == protocol.Replace:
		return true
	case change.Kind == chain.Insert:
		return change.Index == p.Size
	case change.Kind == protocol.Put:
		return change.Index <= p.Size
	}
	return change.Index < p.Size
}

// pass also gives the change its version, and an Append its index.
func (p *Place) pass(change *chain.Change) {
	if change.Kind == protocol.Append {
		change.Kind = chain.Insert
		change.Index = p.Size
	}
	if change.Block.Number != p.Block {
		p.Block = change.Block.Number
		p.InBlock = 0
	}
	p.InBlock++
	p.Version++
	change.Version = p.Version
	p.Size += uint64(len(change.Leaves))
	if change.Kind == protocol.Put && change.Index == p.Size {
		p.Size++
	}
}
