package follow

import (
	"errors"
	"fmt"
	"iter"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/tree/field"
)

// ErrDiverged means that changes do not lead to the state that the chain reports.
var ErrDiverged = errors.New("the logs do not match the contract")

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
}

// Mark is a version, with a block that proves it canonical: the block of its
// change, or a later one. Version 0 needs none.
type Mark = chain.Mark

// Position is how far a replica has come.
type Position struct {
	chain.State
	// Anchor is the block of this version's Mark.
	Anchor chain.Block `json:"anchor"`
	// Cursor is the latest block in which the contract is known to have had this state.
	Cursor chain.Block `json:"cursor"`
	// NextBlock is where to look first for the next change.
	NextBlock uint64 `json:"nextBlock"`
	// Verified is the latest version whose root was checked against the chain.
	// It lags only while catching up. Nothing later may be served.
	Verified uint64 `json:"verified"`
	// Origin is a block in which the tree was empty, once it no longer is.
	Origin uint64 `json:"origin,omitempty"`
	// SnapshotBlock is the anchor of the imported state that the replica began with, if any.
	SnapshotBlock uint64 `json:"-"`
}

// Mark returns the position's mark.
func (p Position) Mark() Mark { return Mark{Version: p.Version, Block: p.Anchor} }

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
		p.Version, p.Anchor, p.Cursor, p.NextBlock = last.Version, last.Block, last.Block, last.Block.Number
		switch {
		case last.Root == root && !batch.Unplaced:
			p.Verified = p.Version
		case last.Root != root && !last.Root.IsZero():
			return Position{}, fmt.Errorf("%w: version %d has root %s, but its event says %s", ErrDiverged, p.Version, root, last.Root)
		}
	}
	if want := batch.Want; want != nil {
		if *want != p.State {
			return Position{}, fmt.Errorf("%w: they give %s, but in block %d it has %s", ErrDiverged, p.State, batch.Block.Number, *want)
		}
		p.Verified, p.Cursor, p.NextBlock = p.Version, batch.Block, batch.Block.Number+1
	}
	return p, nil
}

// Rewound returns the position after going back to a mark, which has this size and root.
func (p Position) Rewound(to Mark, size uint64, root field.Element) Position {
	p.State = chain.State{Version: to.Version, Size: size, Root: root}
	p.Anchor, p.Cursor, p.Verified = to.Block, to.Block, min(p.Verified, to.Version)
	if to.Version == 0 {
		p.NextBlock = 0
	}
	return p
}
