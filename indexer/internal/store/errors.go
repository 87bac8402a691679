package store

import (
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/kv"
)

// Package indexer documents these.
var (
	ErrDamaged      = kv.ErrDamaged
	ErrClosed       = kv.ErrClosed
	ErrNoDatabase   = errors.New("there is no database")
	ErrUnknownLeaf  = errors.New("no live leaf has this value")
	ErrUnknownState = errors.New("unknown state")
	ErrUnknownTree  = errors.New("unknown tree")
	ErrManyTrees    = errors.New("name a tree")
	ErrDiverged     = errors.New("the tree has diverged")
	ErrAhead        = errors.New("the indexer has not come that far")
	ErrBadSnapshot  = errors.New("bad snapshot")
)

func unknownTree(name replica.Name) error { return fmt.Errorf("%w: %s", ErrUnknownTree, name) }

// damaged marks err, if there is one, as damage to what.
func damaged(err error, what string) error {
	if err == nil || errors.Is(err, ErrDamaged) || errors.Is(err, ErrClosed) {
		return err
	}
	return fmt.Errorf("%w: %s: %w", ErrDamaged, what, err)
}

// damagedIfUnknown is for a tree that the catalog or an index lists.
func damagedIfUnknown(err error) error {
	if errors.Is(err, ErrUnknownTree) {
		return fmt.Errorf("%w: a tree has no manifest: %s", ErrDamaged, err.Error())
	}
	return err
}

// closed returns err only if it is ErrClosed.
func closed(err error) error {
	if errors.Is(err, ErrClosed) {
		return err
	}
	return nil
}

func missingChange(version uint64) error {
	return fmt.Errorf("%w: version %d of the change log is missing or malformed", ErrDamaged, version)
}
