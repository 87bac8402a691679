package indexer

import (
	"context"
	"errors"
)

// Await returns once a tree's views have all its changes up to a block, or else with the error of ctx.
// For a tree that does not exist yet, or no name among many trees, it waits until all logs up to that block are read.
// It fails at once for a tree that has diverged before the block, and for a name that no tree can have.
func (ix *Indexer) Await(ctx context.Context, name string, block uint64) error {
	for {
		e, lone := ix.store.epoch()
		if reached, err := e.reached(lone, name, block); reached || err != nil {
			return err
		}
		select {
		case <-e.stale:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (e *epoch) reached(view *View, text string, block uint64) (bool, error) {
	name, err := e.parseName(text)
	if err != nil && !errors.Is(err, ErrManyTrees) {
		return false, err
	}
	lone := view != nil
	if lone && string(name.ID) != view.identity.Tree {
		return true, nil // no other tree will come
	}
	if !lone && err == nil {
		view, err = e.view(name)
	}
	switch {
	case errors.Is(err, ErrManyTrees), errors.Is(err, ErrUnknownTree):
		cursor, known := e.catalog.Progress.Cursor()
		return block == 0 || known && cursor.Number >= block, nil
	case err != nil:
		return false, err
	case view.block.Number > block, block == 0:
		return true, nil
	}
	// A batch can end inside a block, whose later changes are then still to come. The scan of many trees reads whole blocks.
	at := view.manifest.Position
	if whole := !at.Troubled() && (!lone || at.NextBlock > block); whole && view.block.Number == block {
		return true, nil
	}
	return false, view.Err()
}
