package indexer

import (
	"errors"
	"fmt"

	"github.com/treeline/treeline/internal/kv"
)

// Errors that callers act on, to be matched with errors.Is. Proofs also fail
// with tree.ErrNotFilled and tree.ErrRemoved.
var (
	// ErrLocked means that another process has the database open.
	ErrLocked = kv.ErrLocked
	// ErrDamaged means that what was read is not what was written.
	ErrDamaged = kv.ErrDamaged
	// ErrClosed means that the database was closed under a View, for good or to
	// recover from a failed write. A new View may work.
	ErrClosed = kv.ErrClosed
	// ErrNoDatabase means that a folder holds no indexer's database.
	ErrNoDatabase = errors.New("there is no database")
	// ErrUnknownLeaf means that no live leaf has the value.
	ErrUnknownLeaf = errors.New("no live leaf has this value")
	// ErrUnknownState means that a version or a root is not in the history at hand.
	ErrUnknownState = errors.New("unknown state")
	// ErrUnknownTree means that no tree of a name is followed.
	ErrUnknownTree = errors.New("unknown tree")
	// ErrManyTrees means that a tree must be named, since not exactly one is followed.
	ErrManyTrees = errors.New("name a tree")
	// ErrDiverged means that a contract's root is not that of the leaves which it has logged. No proof of the tree would pass.
	ErrDiverged = errors.New("the tree has diverged")
	// ErrAhead means that a mark may well be canonical, but the view has not reached it.
	ErrAhead = errors.New("the indexer has not come that far")
)

// damaged marks err, if there is one, as damage to what.
func damaged(err error, what string) error {
	if err == nil || errors.Is(err, ErrDamaged) || errors.Is(err, ErrClosed) {
		return err
	}
	return fmt.Errorf("%w: %s: %w", ErrDamaged, what, err)
}

func missingChange(version uint64) error {
	return fmt.Errorf("%w: version %d of the change log is missing or malformed", ErrDamaged, version)
}
