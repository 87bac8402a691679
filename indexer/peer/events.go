package peer

import (
	"errors"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Kind tells events apart.
type Kind string

// The kinds of event. Several changes between two polls are told as their net effect.
const (
	// Proved carries a new proof. It follows any other event of the same state.
	Proved Kind = "proved"
	// Inserted means that the slot was filled, or filled again after a removal.
	Inserted Kind = "inserted"
	// Updated means that the leaf was replaced.
	Updated Kind = "updated"
	// Removed means that the leaf is gone, unless a reorg brings it back. It is repeated on resuming.
	Removed Kind = "removed"
	// Undone means that a reorg took back the slot's last change, and left it with other content.
	Undone Kind = "undone"
)

// Event is news of the tracked slot, in a state that was checked against the chain.
type Event struct {
	Kind Kind
	// Version is that state's, and Block is one in which the contract had it.
	Version, Block uint64
	// Proof is of the leaf that the slot then holds, or nil if it holds none.
	Proof *api.Proof
}

// slot is the tracked slot in one state.
type slot struct {
	content
	changed chain.Mark
}

type content struct {
	filled, removed bool
	leaf            field.Element
}

func (c checkpoint) slot(index uint64) slot {
	leaf, err := c.Frontier.Leaf(index)
	return slot{content{index < c.Frontier.Size(), errors.Is(err, tree.ErrRemoved), leaf}, c.LeafChange}
}

// reporter turns confirmed states into events.
type reporter struct {
	emit func(Event)
	last *chain.State // the last one reported, if any
	slot slot
	// rolledBack means that the slot's last change was rolled back. Checkpoints are
	// sparse, so that alone does not say that it was orphaned: it may be replayed.
	rolledBack bool
}

func newReporter(s state) (r reporter) {
	for _, c := range s.Checkpoints {
		if c.Mark.Version <= s.Position.Confirmed {
			r.slot = c.slot(s.Index)
		}
	}
	return r
}

func (r *reporter) noteRewind(to uint64) { r.rolledBack = r.rolledBack || to < r.slot.changed.Version }

func (r *reporter) noteChanges(changes []chain.Change) {
	for i := 0; r.rolledBack && i < len(changes); i++ {
		r.rolledBack = markOf(&changes[i]) != r.slot.changed
	}
}

func (r *reporter) report(s state) {
	at, now := s.Position, s.tip().slot(s.Index)
	kinds := r.news(now)
	if now.filled && !now.removed && (r.last == nil || *r.last != at.State) {
		kinds = append(kinds, Proved)
	}
	r.last = &at.State
	r.slot = now
	r.rolledBack = false
	for _, kind := range kinds {
		event := Event{Kind: kind, Version: at.Version, Block: max(at.Seen.Number, at.Anchor.Number)}
		if proof, err := s.tip().Frontier.Proof(s.Index); err == nil {
			event.Proof = &api.Proof{Version: event.Version, Block: event.Block, Proof: proof}
		}
		r.emit(event)
	}
}

// news says what has happened to the slot since the last report.
func (r *reporter) news(now slot) (kinds []Kind) {
	differs := now.content != r.slot.content
	if r.rolledBack && differs {
		kinds = append(kinds, Undone)
	}
	switch {
	case now.removed:
		if differs || r.last == nil {
			kinds = append(kinds, Removed)
		}
	case r.rolledBack || now.changed == r.slot.changed:
	case r.slot.filled && !r.slot.removed:
		kinds = append(kinds, Updated)
	default:
		kinds = append(kinds, Inserted)
	}
	return kinds
}
