package indexer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/internal/store"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/staging"
)

// Import makes a database in dir, which must be absent or empty, from a snapshot.
// It rebuilds the tree from the leaves and compares it with the chain, so the
// snapshot's origin need not be trusted. dir may be a mount point. It holds
// no database that opens unless all went well.
//
// connect is called once the snapshot has said which tree it is of.
func Import(ctx context.Context, dir string, snapshot io.Reader, connect func(chain.Identity) (*source.Source, error)) (chain.State, error) {
	reader, err := store.ReadSnapshot(snapshot)
	if err != nil {
		return chain.State{}, err
	}
	connected, err := connect(reader.Identity)
	if err != nil {
		return chain.State{}, err
	}
	src := (*remote.Source)(connected)
	err = src.RecallTree(reader.Identity)
	if err == nil {
		err = withTree(ctx, src, reader.Identity, func(node *remote.Node, t remote.Tree) error { return checkSize(ctx, node, t, reader) })
	}
	if err != nil {
		return chain.State{}, fmt.Errorf("the snapshot: %w", err)
	}
	err = staging.Build(dir, func(scratch string) error {
		db, err := kv.Open(scratch)
		if err != nil {
			return err
		}
		view, err := restore(ctx, db, src.Contracts()[0], reader)
		if err == nil {
			if err = compare(ctx, src, view); err != nil {
				err = fmt.Errorf("the snapshot: %w", err)
			}
		}
		return errors.Join(err, db.Close())
	})
	if err != nil {
		return chain.State{}, err
	}
	return reader.Position.State, nil
}

// checkSize is for a lean tree with no view of its size. Its inner nodes, given as leaves, would lead to the same root.
func checkSize(ctx context.Context, node *remote.Node, t remote.Tree, snapshot *store.SnapshotReader) error {
	at := snapshot.Position
	if !snapshot.Identity.Lean || !t.Protocol.Traits().Sizeless || at.Version == 0 {
		return nil
	}
	head, err := node.Head(ctx, remote.Latest)
	if err != nil {
		return err
	}
	logged, err := node.Logged(ctx, t, at.Anchor.Number, head.Number)
	if err != nil {
		return err
	}
	for _, change := range logged {
		if change.Kind == chain.Insert && change.Index+uint64(len(change.Leaves)) == at.Size && change.Root == at.Root {
			return nil
		}
	}
	return errors.New("a lean tree's root does not show its size, and neither does a view or an insert with that root: sync from the logs instead")
}

// restore fills an empty database with the snapshot's slots, and returns the result.
func restore(ctx context.Context, db *kv.DB, contract *remote.Contract, reader *store.SnapshotReader) (*store.View, error) {
	s, err := store.Open(db, scanCacheSize, slog.New(slog.DiscardHandler))
	if errors.Is(err, ErrNoDatabase) {
		err = s.Create(reader.Identity.ChainID, []replica.Contract{contract.Listing([]chain.Identity{reader.Identity})})
	}
	if err == nil {
		err = s.Restore(ctx, reader)
	}
	if err != nil {
		return nil, err
	}
	return s.View(replica.NameOf(reader.Identity))
}
