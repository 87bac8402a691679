package store

import (
	"context"
	"fmt"

	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/tree"
)

// Restore fills the one tree of a new database from a snapshot.
func (s *Store) Restore(ctx context.Context, snapshot *SnapshotReader) error {
	name := replica.NameOf(snapshot.Identity)
	for ctx.Err() == nil {
		tip, err := s.tip(name)
		if err != nil {
			return err
		}
		slots, err := snapshot.slots()
		if err != nil {
			return err
		}
		if len(slots) == 0 {
			return s.finishRestore(tip, snapshot.Position)
		}
		draft := tree.NewDraft(tip.tree)
		if err := draft.AppendSlots(slots...); err != nil {
			return err
		}
		w := write{tip: tip, manifest: tip.manifest}
		w.manifest.Position.Size = draft.Size()
		if w.delta, w.manifest.Position.Root, err = hashDraft(draft); err != nil {
			return err
		}
		if err := s.commit(update{summary: summary{Progress: s.latest.progress}, writes: []write{w}}); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// finishRestore makes the snapshot's version the base of the change log.
func (s *Store) finishRestore(tip *View, at replica.Position) error {
	if tip.state.Root != at.Root {
		return fmt.Errorf("%w: its leaves do not give its root", ErrBadSnapshot)
	}
	w := write{tip: tip, manifest: tip.manifest, records: []record{{State: at.State, block: at.Anchor, inBlock: at.InBlock}}}
	w.manifest.Position = at
	w.manifest.Base = at.Version
	progress := s.latest.progress
	if at.Version > 0 {
		progress = replica.Lone{Position: at, NextBlock: at.Seen.Number}.Progress(tip.identity.Contract, at.Anchor.Number)
	}
	return s.commit(update{summary: summary{Progress: progress}, writes: []write{w}})
}
