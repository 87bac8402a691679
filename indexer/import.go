package indexer

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/staging"
	"github.com/treeline/treeline/tree"
)

// Import makes a database in dir, which must be absent or empty, from a snapshot.
// It rebuilds the tree from the leaves and compares it with the chain, so the
// snapshot's origin need not be trusted. The database is built next to dir and
// then renamed: dir is untouched unless all went well.
//
// connect is called once the snapshot has said which tree it is of.
func Import(ctx context.Context, dir string, snapshot io.Reader, connect func(chain.Identity) (*source.Source, error)) (chain.State, error) {
	reader := newSnapshotReader(snapshot)
	want, err := reader.manifest()
	if err != nil {
		return chain.State{}, err
	}
	src, err := connect(want.Identity)
	if err != nil {
		return chain.State{}, err
	}
	if err := withTree(ctx, src, want.Identity, func(*remote.Node) error { return nil }); err != nil {
		return chain.State{}, fmt.Errorf("the snapshot: %w", err)
	}
	err = staging.Build(dir, func(scratch string) error {
		db, err := kv.Open(scratch)
		if err != nil {
			return err
		}
		view, err := restore(ctx, db, reader, want)
		if err == nil {
			if err = view.compare(ctx, src); err != nil {
				err = fmt.Errorf("the snapshot: %w", err)
			}
		}
		return errors.Join(err, db.Close())
	})
	if err != nil {
		return chain.State{}, err
	}
	return want.Position.State, nil
}

// restore fills an empty database with the snapshot's slots, and returns the result.
func restore(ctx context.Context, db *kv.DB, reader *snapshotReader, want manifest) (*View, error) {
	if err := initialize(db, want.Identity); err != nil {
		return nil, err
	}
	database, err := openDatabase(db)
	if err != nil {
		return nil, err
	}
	for m := database.mirror; ctx.Err() == nil; {
		slots, err := reader.slots()
		if err != nil {
			return nil, err
		}
		draft := tree.NewDraft(m.tip.tree)
		if err := draft.AppendSlots(slots...); err != nil {
			return nil, err
		}
		delta, root, err := hashDraft(draft)
		if err != nil {
			return nil, err
		}
		if len(slots) == 0 {
			if root != want.Position.Root {
				return nil, fmt.Errorf("%w: its leaves do not give its root", ErrBadSnapshot)
			}
			base := record{State: want.Position.State, block: want.Position.Anchor}
			err := m.commit(delta, want, base.stage)
			return m.tip, err
		}
		partial := m.manifest
		partial.Position.Size, partial.Position.Root = delta.Size(), root
		if err := m.commit(delta, partial, func(*kv.Batch) {}); err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}
