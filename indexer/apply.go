package indexer

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"sort"

	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Apply implements follow.Replica. It hashes each batch while the one before is written.
func (m mirror) Apply(batches iter.Seq2[follow.Batch, error]) (err error) {
	first, err := m.tip()
	if err != nil {
		return err
	}
	var writer errgroup.Group
	defer func() { err = cmp.Or(writer.Wait(), first.noted(err)) }()
	base, before := first.tree, first.manifest
	for batch, err := range batches {
		if err != nil {
			return err
		}
		var w write
		var fitted int
		// Without versions, the event that does not fit has to be found: it may be the contract that is wrong.
		if first.traits.Versioned {
			w, err = first.checkBatch(base, before, batch)
		} else {
			w, fitted, err = first.longestFit(base, before, batch)
		}
		if waitErr := writer.Wait(); waitErr != nil || err != nil && fitted == 0 {
			return cmp.Or(err, waitErr)
		}
		tip, tipErr := m.tip()
		if w.tip = tip; tipErr != nil {
			return tipErr
		}
		if w.delta != nil { // the batch before is on disk now, so its delta need not be kept
			w.delta = w.delta.Over(tip.tree)
			base = w.delta
		}
		writer.Go(func() error { return m.commit(w) })
		if before = w.manifest; err != nil {
			return err
		}
	}
	return nil
}

// longestFit is checkBatch for as many of the changes as fit, which it counts. The error is then that of the next.
func (v *View) longestFit(base tree.Reader, before manifest, batch follow.Batch) (write, int, error) {
	w, err := v.checkBatch(base, before, batch)
	if err == nil {
		return w, len(batch.Changes), nil
	} else if !errors.Is(err, follow.ErrDiverged) {
		return w, 0, err
	}
	first := func(count int) (write, error) {
		part := batch
		part.Changes, part.Want, part.Slots = batch.Changes[:count], nil, nil
		return v.checkBatch(base, before, part)
	}
	fitted := sort.Search(len(batch.Changes), func(count int) bool {
		_, nextErr := first(count + 1)
		err = cmp.Or(nextErr, err)
		return nextErr != nil
	})
	w, firstErr := first(fitted)
	if firstErr != nil {
		return w, 0, firstErr
	}
	return w, fitted, err
}

// checkBatch hashes a batch over base, and returns what to write if that agrees with the chain.
// base is the view's tree, or follows from it by batches that have no Slots.
func (v *View) checkBatch(base tree.Reader, before manifest, batch follow.Batch) (w write, err error) {
	draft, at := tree.NewDraft(base), before.Position
	w = write{manifest: before, records: make([]record, len(batch.Changes))}
	for i := range batch.Changes {
		change := &batch.Changes[i]
		if err := draftChange(draft, change, v.identity.ZeroValue); err != nil {
			return w, err
		}
		if w.records[i] = recordOf(change, draft.Size()); !v.traits.Versioned {
			if at.InBlock++; change.Block.Number != at.Anchor.Number {
				at.Anchor, at.InBlock = change.Block, 1
			}
			w.records[i].inBlock = at.InBlock
		}
	}
	if len(batch.Slots) > 0 {
		if w.records, err = v.settleDoubts(draft, batch.Slots); err != nil {
			return w, err
		}
	}
	size, root := at.Size, at.Root
	if len(w.records) > 0 {
		if w.delta, root, err = hashDraft(draft); err != nil {
			return w, err
		}
		size = w.delta.Size()
	}
	w.manifest.Position, err = before.Position.After(batch, size, root)
	w.manifest.Position.InBlock = at.InBlock
	switch {
	case err != nil || batch.Want == nil:
	case v.traits.Versioned:
		err = checkRecentRoots(w.delta, batch.Changes)
	case at.Verified < at.Version:
		w.records, err = v.withRoot(w.records, *batch.Want)
	}
	return w, err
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
// It turns a protocol.Put into what that turns out to be, and fills in the leaf that it or a protocol.Doubt finds.
func draftChange(draft *tree.Draft, change *chain.Change, zero field.Element) error {
	err := editDraft(draft, change, zero)
	for _, refusal := range []error{errUnexpected, tree.ErrFull, tree.ErrNotFilled} {
		if errors.Is(err, refusal) {
			return fmt.Errorf("%w: version %d: %w", follow.ErrDiverged, change.Version, err)
		}
	}
	return err
}

var errUnexpected = errors.New("unexpected change")

func editDraft(draft *tree.Draft, change *chain.Change, zero field.Element) error {
	if change.Kind == protocol.Put && change.Index == draft.Size() {
		change.Kind, change.Leaves, change.NewLeaf = chain.Insert, []field.Element{change.NewLeaf}, field.Element{}
	}
	if change.Kind == chain.Insert {
		if change.Index != draft.Size() {
			return fmt.Errorf("%w: an insert at index %d, after %d leaves", errUnexpected, change.Index, draft.Size())
		}
		return draft.AppendSlots(change.Leaves...)
	}
	// The old leaf is what undoes the change, so it has to be right.
	switch old, err := draft.Leaf(change.Index); {
	case err != nil && !errors.Is(err, tree.ErrRemoved):
		return err
	case change.Kind == protocol.Doubt:
		change.OldLeaf, change.NewLeaf = old, old
		return nil
	case change.Kind == protocol.Put:
		change.Kind, change.OldLeaf = chain.Update, old
	case old != change.OldLeaf:
		return fmt.Errorf("%w: index %d holds %s, not %s", errUnexpected, change.Index, old, change.OldLeaf)
	}
	if change.Kind == chain.Remove || change.NewLeaf == zero {
		change.Kind, change.NewLeaf = chain.Remove, field.Element{}
		return draft.Restore(change.Index, zero)
	}
	return draft.Restore(change.Index, change.NewLeaf)
}
