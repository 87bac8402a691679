package indexer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/staging"
	"github.com/treeline/treeline/tree"
)

// Import makes a database in dir, which must be absent or empty, from a snapshot.
// It rebuilds the tree from the leaves and compares it with the chain, so the
// snapshot's origin need not be trusted. dir may be a mount point. It holds
// no database that opens unless all went well.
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
	err = follow.Recall(src, want.Identity)
	if err == nil {
		err = withTree(ctx, src, want.Identity, func(*remote.Node, remote.Tree) error { return nil })
	}
	if err != nil {
		return chain.State{}, fmt.Errorf("the snapshot: %w", err)
	}
	err = staging.Build(dir, func(scratch string) error {
		db, err := kv.Open(scratch)
		if err != nil {
			return err
		}
		view, err := restore(ctx, db, (*remote.Source)(src).Contracts()[0], reader, want)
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
func restore(ctx context.Context, db *kv.DB, contract *remote.Contract, reader *snapshotReader, want manifest) (*View, error) {
	m := mirror{newStore(db, scanCacheSize, slog.New(slog.DiscardHandler)), remote.NameOf(want.Identity)}
	if err := m.store.plant(newCatalog(want.Identity.ChainID, contract), []chain.Identity{want.Identity}); err != nil {
		return nil, err
	}
	for ctx.Err() == nil {
		tip, err := m.tip()
		if err != nil {
			return nil, err
		}
		slots, err := reader.slots()
		if err != nil {
			return nil, err
		}
		draft := tree.NewDraft(tip.tree)
		if err := draft.AppendSlots(slots...); err != nil {
			return nil, err
		}
		delta, root, err := hashDraft(draft)
		if err != nil {
			return nil, err
		}
		w := write{tip: tip, manifest: tip.manifest, delta: delta}
		if w.manifest.Position.Size, w.manifest.Position.Root = delta.Size(), root; len(slots) == 0 {
			at := want.Position
			if root != at.Root {
				return nil, fmt.Errorf("%w: its leaves do not give its root", ErrBadSnapshot)
			}
			w.manifest.Position, w.manifest.Base, w.records = at, at.Version, []record{{State: at.State, block: at.Anchor, inBlock: at.InBlock}}
		}
		if err := m.commit(w); err != nil {
			return nil, err
		}
		if len(slots) == 0 {
			return m.tip()
		}
	}
	return nil, ctx.Err()
}
