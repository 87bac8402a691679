package indexer

import (
	"cmp"
	"errors"
	"fmt"
	"iter"

	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
)

// Apply implements follow.Replica. It hashes each batch while the one before is written.
func (m *mirror) Apply(batches iter.Seq2[follow.Batch, error]) (err error) {
	var writer errgroup.Group
	defer func() { err = cmp.Or(writer.Wait(), m.noted(err)) }()
	base, before := m.tip.tree, m.manifest
	for batch, err := range batches {
		if err != nil {
			return err
		}
		checked, err := checkBatch(base, before, batch)
		if err := cmp.Or(err, writer.Wait()); err != nil {
			return err
		}
		// The batch before is on disk now, so its delta need not be kept.
		delta := checked.delta.Over(m.tip.tree)
		writer.Go(func() error { return m.commit(delta, checked.manifest, checked.stageLog) })
		base, before = delta, checked.manifest
	}
	return nil
}

// checkedBatch is a batch that has been hashed and agrees with the chain.
type checkedBatch struct {
	delta    *tree.Delta
	manifest manifest
	records  []record
}

func (b *checkedBatch) stageLog(batch *kv.Batch) {
	for _, r := range b.records {
		r.stage(batch)
	}
}

func checkBatch(base tree.Reader, before manifest, batch follow.Batch) (*checkedBatch, error) {
	draft := tree.NewDraft(base)
	checked := &checkedBatch{manifest: before, records: make([]record, len(batch.Changes))}
	for i := range batch.Changes {
		change := &batch.Changes[i]
		if err := draftChange(draft, change); err != nil {
			return nil, err
		}
		checked.records[i] = recordOf(change, draft.Size())
	}
	delta, root, err := hashDraft(draft)
	if err != nil {
		return nil, err
	}
	checked.delta = delta
	checked.manifest.Position, err = before.Position.After(batch, delta.Size(), root)
	if err == nil && batch.Want != nil {
		err = checkRecentRoots(delta, batch.Changes)
	}
	return checked, err
}

// recentRoots is how many events at the end of a catch-up each have their root checked. Those
// are the roots that a contract still accepts. To check them all would be many times slower.
const recentRoots = 64

// checkRecentRoots undoes the changes that led to a tree, one at a time.
func checkRecentRoots(after tree.Reader, changes []chain.Change) error {
	for i := len(changes) - 1; i > 0 && i > len(changes)-recentRoots && !changes[i-1].Root.IsZero(); i-- {
		draft := tree.NewDraft(after)
		if undone := &changes[i]; undone.Kind == chain.Insert {
			draft.Truncate(undone.Index)
		} else if err := draft.Restore(undone.Index, undone.OldLeaf); err != nil {
			return err
		}
		before, root, err := hashDraft(draft)
		if err != nil {
			return err
		}
		if said := &changes[i-1]; root != said.Root {
			return fmt.Errorf("%w: version %d has root %s, but its event says %s", follow.ErrDiverged, said.Version, root, said.Root)
		}
		after = before
	}
	return nil
}

// draftChange returns follow.ErrDiverged for a change that the contract could not have made next.
func draftChange(draft *tree.Draft, change *chain.Change) error {
	err := editDraft(draft, change)
	for _, refusal := range []error{errUnexpected, tree.ErrFull, tree.ErrZeroLeaf, tree.ErrNotFilled, tree.ErrRemoved} {
		if errors.Is(err, refusal) {
			return fmt.Errorf("%w: version %d: %w", follow.ErrDiverged, change.Version, err)
		}
	}
	return err
}

var errUnexpected = errors.New("unexpected change")

func editDraft(draft *tree.Draft, change *chain.Change) error {
	if change.Kind == chain.Insert {
		if change.Index != draft.Size() {
			return fmt.Errorf("%w: an insert at index %d, after %d leaves", errUnexpected, change.Index, draft.Size())
		}
		return draft.Append(change.Leaves...)
	}
	// The old leaf is what undoes the change, so it has to be right.
	switch old, err := draft.Leaf(change.Index); {
	case err != nil && !errors.Is(err, tree.ErrRemoved):
		return err
	case old != change.OldLeaf:
		return fmt.Errorf("%w: index %d holds %s, not %s", errUnexpected, change.Index, old, change.OldLeaf)
	case change.Kind == chain.Remove:
		return draft.Remove(change.Index)
	}
	return draft.Restore(change.Index, change.NewLeaf)
}
