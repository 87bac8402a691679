package follow

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
)

// A verified state is given up only on proof: another block stands where a change
// was, a later block has a state that cannot follow from it, or an earlier one has an insert
// that it lacks. A missing block, an older head and an odd log prove nothing. Rounds then fail, and the state stays.

// leaveOrphanedBranch rolls back whatever is proven not to be part of the chain, and returns the position after that.
func (t *trip) leaveOrphanedBranch(ctx context.Context, at Position, shorter bool) (_ Position, err error) {
	stuck := t.conflicts > 0 && t.conflicts%patience == 0
	if t.refused || stuck || shorter {
		if at, err = t.dropUnverified(at); err != nil {
			return at, err
		}
		t.refused = false
	}
	if !stuck && !shorter {
		if linked, err := t.isLinked(ctx, at); linked || err != nil {
			return at, err
		}
	}

	orphaned, err := t.orphaned(ctx, at.Mark(), shorter)
	if orphaned && at.Verified < at.Version {
		if at, err = t.dropUnverified(at); err == nil {
			orphaned, err = t.orphaned(ctx, at.Mark(), shorter)
		}
	}
	if err == nil && stuck && !orphaned && at.Version > 0 {
		orphaned, err = remote.Twice(func() (bool, error) { return t.disproved(ctx, at) })
	}
	if err == nil && orphaned {
		at, err = t.rollBack(ctx, at, shorter)
	}
	if err == nil {
		t.link(at)
	}
	return at, err
}

// isLinked reports whether the goal descends from a block that descends from the anchor.
func (t *trip) isLinked(ctx context.Context, at Position) (bool, error) {
	if t.forest != nil { // the sweep has seen to that
		return true, nil
	}
	if t.linked == (chain.Block{}) {
		t.linked = at.Cursor
	}
	if at.Version > 0 && !t.goal.vouchesFor(t.linked) {
		// Confirmations cost a call of their own. While the state stands still, the check waits for a round that has a call to spare.
		if t.config.Confirmations > 0 && at.State == t.state && at.Cursor.Number < t.goal.Number {
			return true, nil
		}
		if t.linked == (chain.Block{}) {
			return false, nil
		}
		if standing, err := t.standingOf(ctx, t.linked); standing != canonical {
			return false, err
		}
	}
	t.link(at)
	return true, nil
}

// link notes that the goal is on the anchor's branch.
func (t *trip) link(at Position) {
	if t.goal.Number >= at.Anchor.Number {
		t.linked = t.goal.Block
	}
}

func (t *trip) orphaned(ctx context.Context, mark Mark, shorter bool) (bool, error) {
	if mark.Version == 0 || shorter && mark.Block.Number > t.goal.Number {
		return mark.Version > 0, nil
	}
	standing, err := t.standingOf(ctx, mark.Block)
	if standing == replaced && t.forest != nil { // a sweep does not check the hashes in logs, and they may be the chain's own
		stands, err := t.isLogged(ctx, mark.Block)
		return !stands && err == nil, err
	}
	return standing == replaced, err
}

// isLogged reports whether the node has a change of the tree in a block of this number and hash.
func (t *trip) isLogged(ctx context.Context, block chain.Block) (bool, error) {
	changes, err := t.node.Logged(ctx, t.tree, block.Number, t.stateBlock)
	return slices.ContainsFunc(changes, func(c chain.Change) bool { return c.Block == block }), err
}

// disproved looks for proof that a position is wrong although its anchor stands. It came unchecked from a
// snapshot, then, or from nodes on different branches.
func (t *trip) disproved(ctx context.Context, at Position) (bool, error) {
	state, err := t.node.State(ctx, t.tree, at.State, t.stateBlock)
	if err != nil || t.stateBlock < at.Cursor.Number {
		return false, err
	}
	if !t.versioned() {
		return t.disprovedWithoutVersions(ctx, at, state)
	}
	if state.Version > at.Version {
		if then, err := t.node.TryState(ctx, t.tree, at.State, at.Cursor.Number); err == nil {
			state = then
		}
	}
	if state.Version == at.Version {
		return state != at.State, nil
	}
	// An older state is also what a lagging node gives if it ignores the block that is asked for.
	before := remote.Place{Version: at.Version - 1, Block: at.Anchor.Number}
	for changes, err := range t.node.Changes(ctx, t.tree, remote.Query{After: before, Until: at.Version, StartBlock: before.Block, UntilBlock: t.stateBlock}) {
		if errors.Is(err, remote.ErrMissingLogs) {
			break
		} else if err != nil { // a query that fails proves nothing
			return false, err
		}
		if logged := changes[0].Block; logged.Number == at.Anchor.Number {
			return logged != at.Anchor && state.Version < at.Version, nil
		} else if standing, err := t.standingOf(ctx, logged); standing == canonical || err != nil {
			return err == nil, err
		}
	}
	return state.Version < at.Version, ctx.Err()
}

// disprovedWithoutVersions needs two signs: the anchor's block has no change, and the tree is smaller now or was so then.
// Or else the tree is larger, and has been since before the anchor.
func (t *trip) disprovedWithoutVersions(ctx context.Context, at Position, state chain.State) (bool, error) {
	if then, err := t.node.TryState(ctx, t.tree, at.State, at.Anchor.Number); err == nil && then.Size < state.Size {
		state = then
	}
	if state.Size == at.Size {
		return false, nil
	}
	changes, err := t.node.Logged(ctx, t.tree, at.Anchor.Number, t.stateBlock)
	if err != nil || state.Size < at.Size {
		return len(changes) == 0 && err == nil, err
	}
	if !slices.ContainsFunc(changes, func(c chain.Change) bool { return c.Kind != chain.Insert && c.Root == at.Root }) {
		return false, nil
	}
	return t.missedInsert(ctx, at)
}

// missedInsert looks for an insert before the anchor that the tree lacks. If its removal was missed too, no root has shown that.
func (t *trip) missedInsert(ctx context.Context, at Position) (bool, error) {
	lookback := uint64(128) << (4 * min(t.conflicts/patience, 8))
	from := remote.Place{Version: at.Version, Size: at.Size, Block: max(at.Origin, at.Anchor.Number-min(at.Anchor.Number, lookback))}
	var insert chain.Block
	for changes, err := range t.node.Changes(ctx, t.tree, remote.Query{After: from, StartBlock: from.Block, UntilBlock: at.Anchor.Number, Reread: true}) {
		if errors.Is(err, remote.ErrMissingLogs) {
			break
		} else if err != nil {
			return false, err
		}
		for _, change := range changes {
			if insert == (chain.Block{}) && change.Kind == chain.Insert {
				insert = change.Block
			} else if insert != (chain.Block{}) && change.Root == at.Root {
				standing, err := t.standingOf(ctx, insert)
				if standing == canonical {
					t.wrongFrom = insert.Number
				}
				return standing == canonical, err
			}
		}
	}
	return false, ctx.Err()
}

// dropUnverified needs no proof, since nothing of it was served.
func (t *trip) dropUnverified(at Position) (Position, error) {
	if at.Verified == at.Version {
		return at, nil
	}
	return t.rewind(at, func(mark Mark) (bool, error) { return mark.Version <= at.Verified, nil })
}

// rollBack leaves a version that is proven wrong, for the latest one whose block stands.
func (t *trip) rollBack(ctx context.Context, from Position, shorter bool) (Position, error) {
	if err := t.confirmChain(ctx); err != nil {
		return from, err
	}
	if t.forest == nil { // a development chain that was reset may have another tree at the address
		if err := t.node.Shows(ctx, t.tree, t.identity); err != nil {
			return from, err
		}
	}
	return t.retreat(from, func(mark Mark) (bool, error) {
		tooNew := t.versioned() && mark.Version > t.state.Version && mark.Block.Number <= t.stateBlock
		tooNew = tooNew || t.wrongFrom > 0 && mark.Block.Number >= t.wrongFrom
		if mark.Version == 0 || mark.Version >= from.Version || tooNew || shorter && mark.Block.Number > t.goal.Number {
			return mark.Version == 0, nil
		}
		standing, err := t.standingOf(ctx, mark.Block)
		if standing == unknown && err == nil && !t.goal.buries(mark.Block) && t.conflicts < patience {
			err = fmt.Errorf("%w: %s withholds block %d", ErrDiverged, t.node, mark.Block.Number)
		}
		return standing != replaced, err
	})
}

// retreat is rewind for changes that may have been served.
func (t *trip) retreat(from Position, keep func(Mark) (bool, error)) (Position, error) {
	t.Unready()
	to, err := t.rewind(from, keep)
	if err == nil {
		t.conflicts = 0
		t.config.Logger.Warn("rolled back", "from", from.Version, "to", to.Version, "block", to.Anchor.Number, "tree", t.tree.Name().String())
		t.updateHealth(func(h *Health) { h.Reorgs++ })
	}
	return to, err
}

func (t *trip) rewind(from Position, keep func(Mark) (bool, error)) (Position, error) {
	if err := t.replica.Rewind(keep); err != nil {
		t.anchors = nil // the write may have happened all the same
		return from, fmt.Errorf("roll back from version %d: %w", from.Version, err)
	}
	to, err := t.replica.Position()
	if t.linked = to.Cursor; err == nil && t.forest == nil {
		t.forgetAnchorsAbove(to.Anchor.Number)
	}
	return to, err
}
