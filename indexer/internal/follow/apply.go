package follow

import (
	"cmp"
	"context"
	"fmt"
	"maps"

	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/rpc"
)

// apply gives each tree the changes of a batch that follow on from its tip. It returns why some trees could not take all theirs.
func (r *round) apply(ctx context.Context, b *batch, progress replica.Progress) (replica.Misfits, error) {
	f := r.follower
	// The loop has read on while the repair ran, and its trees may have refused those logs. So the loop reads them again.
	if b.ofRepair && b.last {
		progress.NextBlock = min(progress.NextBlock, b.through+1)
	}
	parts, positions, unknown, err := r.treesOf(b)
	if err != nil {
		return nil, err
	}
	shapes, err := r.shapesOf(ctx, unknown)
	if err != nil {
		return nil, err
	}
	misfits := replica.Misfits{}
	var edits []replica.Edit
	for _, logged := range parts {
		at, exists := positions[logged.name]
		shape := shapes[logged.name]
		if shape.Err != nil {
			// A node may have lagged, so a backfill tries again. That tries on only while the contract is paused, since it cannot go on meanwhile.
			if !b.ofRepair || remote.Paused(shape.Err) {
				progress = progress.Rereading(logged.name.Address, logged.first)
			}
			continue
		}
		edit, misfit := r.editOf(b, logged, at)
		if !exists {
			edit.Shape = &shape.Value
		}
		if misfit != nil {
			misfits[edit.Name] = cmp.Or(b.pruned, misfit)
		}
		if edit.IsNewsTo(at) {
			edits = append(edits, edit)
			f.due.add(edit.Name)
			if b.ofRepair && !exists {
				f.marks.untilChecked(edit.Name, errBackfilling)
			}
		}
		if at.Unlogged() && len(edit.Changes) > 0 { // an empty tree cannot show that the URL has come to serve another chain
			if err := r.recheckChain(ctx); err != nil {
				return nil, err
			}
		}
	}
	refused, err := r.replica.Apply(edits, progress)
	if err != nil {
		return nil, rpc.Final(err)
	}
	r.progress = progress
	for _, edit := range edits {
		if edit.Shape != nil {
			f.countAdded(f.tree(edit.Name))
		}
	}
	maps.Copy(misfits, refused)
	return misfits, nil
}

// treesOf returns the parts of a batch that are to be applied, the positions of the trees that the replica has, and the other trees.
func (r *round) treesOf(b *batch) (parts []*treeLogs, positions map[replica.Name]replica.Position, unknown []remote.Tree, err error) {
	positions = map[replica.Name]replica.Position{}
	for _, logged := range b.trees {
		t := r.follower.tree(logged.name)
		if t.ID == "" && t.Protocol.Traits().Many {
			r.follower.log.Warn("a log does not say which tree it is of", "error", logged.malformed)
			continue
		}
		if !b.ofRepair && r.mustWaitForRepair(t, logged) {
			continue
		}
		parts = append(parts, logged)
		switch at, exists, err := r.replica.Position(logged.name); {
		case err != nil:
			return nil, nil, nil, rpc.Final(err)
		case exists:
			positions[logged.name] = at
		default:
			unknown = append(unknown, t)
		}
	}
	return parts, positions, unknown, nil
}

// mustWaitForRepair reports whether a tree that waits for older logs could take new changes with nothing to show that those are missing.
// Its tip would then be past the logs that the repair brings.
func (r *round) mustWaitForRepair(t remote.Tree, logged *treeLogs) bool {
	traits := t.Protocol.Traits()
	showsGap := traits.Versioned || traits.AppendOnly && !traits.Unindexed || len(logged.changes) == 0 || logged.changes[0].HasRoot()
	return !showsGap && (r.follower.marks.underRepair(t.Name()) || r.progress.HasUnread(t.Address))
}

// addFirstLeaves gives the trees that are followed by name the leaves that no event gave. Any other gets them with its first log.
func (r *round) addFirstLeaves(ctx context.Context) error {
	var b batch
	for name := range r.follower.identities {
		if len(r.follower.tree(name).FirstLeaves()) == 0 {
			continue
		}
		at, _, err := r.replica.Position(name)
		if err != nil {
			return rpc.Final(err)
		}
		if at.Version == 0 {
			b.trees = append(b.trees, &treeLogs{name: name})
		}
	}
	if len(b.trees) == 0 {
		return nil
	}
	_, err := r.apply(ctx, &b, r.progress)
	return err
}

// editOf returns what a batch does to a tree, and why that is not all of the tree's logs, if it is not.
func (r *round) editOf(b *batch, logged *treeLogs, at replica.Position) (edit replica.Edit, misfit error) {
	t, place := r.follower.tree(logged.name), at.Place()
	changes, gap := t.Continue(&place, logged.changes)
	switch {
	case logged.malformed != nil:
		misfit = fmt.Errorf("at leaf %d: %w", sizeBefore(logged.malformedIn, changes, place.Size), logged.malformed)
	case gap != nil:
		misfit = r.node.MissingLogs(fmt.Sprintf("a change after version %d should be there by block %d, whose event is of leaf %d in a tree of size %d",
			place.Version, gap.Block.Number, gap.Index, place.Size))
	}
	edit = replica.Edit{Name: logged.name, Noticed: logged.first, CreatedIn: logged.created, Changes: changes, Gap: misfit != nil}
	edit.MayStartLate = !t.ShowsItsStart()
	if t.Protocol.Traits().Unindexed {
		edit.InBlock = place.InBlock
	}
	if len(changes) > 0 {
		anchor := changes[len(changes)-1].Block
		edit.NearHead = b.last
		edit.Renamed = b.renamed[anchor]
		// Far behind the head, the event's root confirms. Near it the views are at hand, and are harder to fool.
		edit.Canonical = !b.last && anchor == b.matched && buried(anchor, r.goal)
	}
	return edit, misfit
}

// sizeBefore returns a tree's at the start of a block, given its size after some changes.
func sizeBefore(block uint64, changes []chain.Change, size uint64) uint64 {
	for i := range changes {
		if changes[i].Block.Number >= block {
			size -= uint64(len(changes[i].Leaves))
		}
	}
	return size
}

// shapesOf asks about new trees, side by side. A tree that its contract does not describe is left out, and its answer has the reason.
func (r *round) shapesOf(ctx context.Context, trees []remote.Tree) (map[replica.Name]remote.Answer[protocol.Shape], error) {
	shapes := make([]remote.Answer[protocol.Shape], len(trees))
	asking, ctx := errgroup.WithContext(ctx)
	asking.SetLimit(rpc.DefaultMaxInFlight)
	for i, t := range trees {
		asking.Go(func() error {
			shape, err := r.node.Shape(ctx, t)
			shapes[i] = remote.Answer[protocol.Shape]{Value: shape, Err: err}
			if remote.ContractsFault(err) {
				r.follower.log.Warn("a new tree is left out", "error", err)
				return nil
			}
			return err
		})
	}
	if err := asking.Wait(); err != nil {
		return nil, err
	}
	byName := make(map[replica.Name]remote.Answer[protocol.Shape], len(trees))
	for i, t := range trees {
		byName[t.Name()] = shapes[i]
	}
	return byName, nil
}
