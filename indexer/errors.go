package indexer

import (
	"github.com/treeline/treeline/indexer/internal/store"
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
	ErrNoDatabase = store.ErrNoDatabase
	// ErrUnknownLeaf means that no live leaf has the value.
	ErrUnknownLeaf = store.ErrUnknownLeaf
	// ErrUnknownState means that a version or a root is not in the history at hand.
	ErrUnknownState = store.ErrUnknownState
	// ErrUnknownTree means that no tree of a name is followed.
	ErrUnknownTree = store.ErrUnknownTree
	// ErrManyTrees means that a tree must be named, since not exactly one is followed.
	ErrManyTrees = store.ErrManyTrees
	// ErrDiverged means that a contract's root is not that of the leaves which it has logged. No proof of the tree would pass.
	ErrDiverged = store.ErrDiverged
	// ErrAhead means that a mark may well be canonical, but the view has not reached it.
	ErrAhead = store.ErrAhead
	// ErrBadSnapshot means that a file is not a whole, unaltered snapshot.
	ErrBadSnapshot = store.ErrBadSnapshot
)
