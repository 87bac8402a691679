package indexer

import (
	"context"
	"errors"

	"github.com/treeline/treeline/indexer/internal/replica"
)

// Await returns once a tree's views have all its changes up to a block, or else with the error of ctx.
// For a tree that does not exist yet, or no name among many trees, it waits until all logs up to that block are read.
// It fails at once for a tree that has diverged before the block, and for a name that no tree can have.
func (ix *Indexer) Await(ctx context.Context, name string, block uint64) error {
	for {
		progress, committed := ix.store.Reading()
		if reached, err := ix.reached(name, block, progress); reached || err != nil {
			return err
		}
		select {
		case <-committed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (ix *Indexer) reached(text string, block uint64, progress replica.Progress) (bool, error) {
	name, err := ix.parseName(text)
	logsRead := block == 0 || progress.NextBlock > block && !progress.HasUnread(name.Address)
	switch {
	case errors.Is(err, ErrManyTrees):
		return logsRead, nil
	case err != nil:
		return false, err
	case !ix.store.Follows(name):
		return true, nil // it will not come
	}
	view, err := ix.store.View(name)
	switch {
	case errors.Is(err, ErrUnknownTree):
		return logsRead, nil
	case err != nil:
		return false, err
	}
	// A state that only an event has confirmed may be from the middle of its block.
	if view.Block().Number > block || view.Position().Seen.Number >= block {
		return true, nil
	}
	ix.follower.Want(name, logsRead && view.Position().Sound())
	return false, view.Err()
}
