package follow

import (
	"errors"
	"fmt"
	"iter"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/tree/field"
)

// ErrDiverged means that changes do not lead to the state that the chain reports.
var ErrDiverged = errors.New("the logs do not match the contract")

// Mismatch is the ErrDiverged of an event whose root is not that of the leaves.
type Mismatch struct {
	chain.Divergence
	Hash common.Hash // of its block
}

func (m *Mismatch) Error() string { return fmt.Sprintf("%v: %s", ErrDiverged, m.Divergence) }
func (m *Mismatch) Unwrap() error { return ErrDiverged }

// Replica is a copy of the tree that a Follower keeps up to date.
type Replica interface {
	// Position returns where the replica is, first recovering from a failed write if need be.
	Position() (Position, error)
	// Apply commits each batch that passes Position.After, and stops at the first error.
	Apply(batches iter.Seq2[Batch, error]) error
	// Rewind goes back to the latest state that keep accepts, or to the empty tree.
	// keep accepts everything up to some version and nothing after it.
	Rewind(keep func(Mark) (bool, error)) error
}

// Mender is a Replica that keeps changes which it could not all check.
type Mender interface {
	// Doubted returns a query for the changes within width versions of one that has turned out wrong, if there is one.
	Doubted(width uint64) (query remote.Query, doubted bool, err error)
	// Mend replaces those changes, if the new ones are right and lead to the same state. With none, it gives up.
	Mend(changes []chain.Change) error
	// Doubts returns the slots whose last change is a protocol.Doubt that has not been settled.
	Doubts() ([]uint64, error)
}

// Mark is a version, with a block that proves it canonical: the block of its
// change, or a later one. Version 0 needs none.
type Mark = chain.Mark

// Position is how far a replica has come.
type Position struct {
	chain.State
	// Anchor is the block of this version's Mark.
	Anchor chain.Block `json:"anchor,omitzero"`
	// Cursor is the latest block in which the contract is known to have had this state.
	Cursor chain.Block `json:"cursor,omitzero"`
	// NextBlock is where to look first for the next change.
	NextBlock uint64 `json:"nextBlock,omitempty"`
	// SearchFrom is how far down the search for the tree's first log has come, while it goes on.
	SearchFrom uint64 `json:"searchFrom,omitempty"`
	// Verified is the latest version whose root was checked against the chain.
	// It lags only while catching up. Nothing later may be served.
	Verified uint64 `json:"verified,omitempty"`
	// Origin is a block in which the tree existed and was empty, if one is known.
	Origin uint64 `json:"origin,omitempty"`
	// InBlock counts the changes in the anchor's block, where events have no version.
	InBlock uint64 `json:"inBlock,omitempty"`
	// Created is the block of the tree's creation, if it is one of a contract's many and that was seen.
	Created uint64 `json:"created,omitempty"`
	// Behind means that the scan of all trees, or a rollback, may have left this one short of the contract's state.
	Behind bool `json:"behind,omitempty"`
	// Diverged, unless it is zero, is the event that the tree cannot get past.
	Diverged chain.Divergence `json:"diverged,omitzero"`
	// SnapshotBlock is the anchor of the imported state that the replica began with, if any.
	SnapshotBlock uint64 `json:"-"`
}

// Mark returns the position's mark.
func (p Position) Mark() Mark { return Mark{Version: p.Version, Block: p.Anchor} }

// Place returns where the position is in the tree's events.
func (p Position) Place() remote.Place {
	return remote.Place{Version: p.Version, Size: p.Size, Block: p.Anchor.Number, InBlock: p.InBlock}
}

// HasDiverged reports whether Diverged is set.
func (p Position) HasDiverged() bool { return p.Diverged.Version > 0 }

// Troubled reports whether the tree needs more than the scan of all trees.
func (p Position) Troubled() bool { return p.Behind || p.HasDiverged() || p.Verified < p.Version }

// Batch is consecutive changes that are committed together. It may have none.
type Batch struct {
	Changes []chain.Change
	// Want, if not nil, is the contract's state at the end of Block, after these changes.
	Want  *chain.State
	Block chain.Block
	// Unplaced means that no header has the hash which the last change's log gave. That log may be an orphan.
	Unplaced bool
	// Deployment is the block in which the contract is said to have been created.
	Deployment uint64
	// Slots has the values of the doubted slots at the end of Block.
	Slots map[uint64]field.Element
	// Note, if not nil, changes the resulting position.
	Note func(*Position)
}

// After returns the position after a batch that gave this size and root, or
// ErrDiverged if the chain says otherwise.
func (p Position) After(batch Batch, size uint64, root field.Element) (Position, error) {
	p.Size, p.Root = size, root
	if n := len(batch.Changes); n > 0 {
		if first := batch.Changes[0].Block.Number; p.Version == 0 && first > 0 {
			p.Origin = min(first, max(first-1, batch.Deployment))
		}
		last := &batch.Changes[n-1]
		p.Behind, p.Diverged, p.SearchFrom = p.Behind || p.HasDiverged(), chain.Divergence{}, 0
		p.Version, p.Anchor, p.Cursor, p.NextBlock = last.Version, last.Block, last.Block, last.Block.Number
		switch {
		case last.Root == root && !batch.Unplaced:
			p.Verified = p.Version
		case last.Root != root && last.HasRoot():
			return Position{}, &Mismatch{chain.Divergence{Version: p.Version, Block: last.Block.Number, Logged: last.Root, Computed: root}, last.Block.Hash}
		}
	}
	if want := batch.Want; want != nil {
		if *want != p.State {
			return Position{}, fmt.Errorf("%w: they give %s, but in block %d it has %s", ErrDiverged, p.State, batch.Block.Number, *want)
		}
		p.Verified, p.Cursor, p.NextBlock = p.Version, batch.Block, batch.Block.Number+1
		p.Behind, p.Diverged = false, chain.Divergence{}
	}
	if batch.Note != nil {
		batch.Note(&p)
	}
	return p, nil
}

// Rewound returns the position after going back to a mark, which has this size and root.
func (p Position) Rewound(to Mark, size uint64, root field.Element) Position {
	p.State = chain.State{Version: to.Version, Size: size, Root: root}
	p.Anchor, p.Cursor, p.Verified = to.Block, to.Block, min(p.Verified, to.Version)
	p.Behind, p.Diverged = true, chain.Divergence{}
	if to.Version == 0 {
		p.NextBlock = 0
	}
	return p
}
