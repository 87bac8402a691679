package follow

import (
	"context"
	"fmt"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/rpc"
)

// A verified state is given up only on proof: another block stands where a change
// was, or a later block has a state that cannot follow from it. A missing block, an
// older head and an odd log prove nothing. Rounds then fail, and the state stays.

// believeShorter returns an error if the node's chain ends below the cursor, unless the chain has really got shorter.
func (r *round) believeShorter(ctx context.Context, at Position) (shorter bool, err error) {
	latest := r.head
	if latest.Number < at.Cursor.Number {
		if latest, err = r.latest(ctx); err != nil {
			return false, err
		}
	}
	if latest.Number >= at.Cursor.Number {
		r.branch.shortRounds = 0
		return false, nil
	}
	if at.SnapshotBlock > latest.Number { // below it lies only the empty tree, and the logs may be gone
		return false, fmt.Errorf("%w: its head is block %d, but the imported snapshot is of block %d", errBehind, latest.Number, at.SnapshotBlock)
	}
	if rpc.Development(r.identity.ChainID) && r.branch.shortRounds >= patience {
		if syncing, _, _ := r.node.Syncing(ctx); !syncing {
			return true, nil
		}
	}
	for _, anchor := range slices.Backward(r.branch.anchors) {
		if anchor.Number <= latest.Number {
			if standing, err := r.standingOf(ctx, anchor); err != nil || standing == replaced {
				return err == nil, err
			}
			break
		}
	}
	return false, fmt.Errorf("%w: the head of %s is block %d, but block %d is indexed already", errBehind, r.node, latest.Number, at.Cursor.Number)
}

// leaveOrphanedBranch rolls back whatever is proven not to be part of the chain, and returns the position after that.
func (r *round) leaveOrphanedBranch(ctx context.Context, at Position, shorter bool) (_ Position, err error) {
	b := &r.branch
	stuck := b.conflicts > 0 && b.conflicts%patience == 0
	if b.diverged || stuck || shorter {
		if at, err = r.dropUnverified(at); err != nil {
			return at, err
		}
		b.diverged = false
	}
	if !stuck && !shorter {
		if linked, err := r.linked(ctx, at); linked || err != nil {
			return at, err
		}
	}

	orphaned, err := r.orphaned(ctx, at.Mark(), shorter)
	if orphaned && at.Verified < at.Version {
		if at, err = r.dropUnverified(at); err == nil {
			orphaned, err = r.orphaned(ctx, at.Mark(), shorter)
		}
	}
	if err == nil && stuck && !orphaned && at.Version > 0 {
		orphaned, err = remote.Twice(func() (bool, error) { return r.disproved(ctx, at) })
	}
	if err == nil && orphaned {
		at, err = r.rollBack(ctx, at, shorter)
	}
	if err == nil {
		b.link(r.goal.Block, at)
	}
	return at, err
}

// linked reports whether the goal descends from a block that descends from the anchor.
func (r *round) linked(ctx context.Context, at Position) (bool, error) {
	b := &r.branch
	if b.linked == (chain.Block{}) {
		b.linked = at.Cursor
	}
	if at.Version > 0 && !r.goal.vouchesFor(b.linked) {
		// Confirmations cost a call of their own. While the state stands still, the check waits for a round that has a call to spare.
		if r.config.Confirmations > 0 && at.State == r.goal.state && at.Cursor.Number < r.goal.Number {
			return true, nil
		}
		if b.linked == (chain.Block{}) {
			return false, nil
		}
		if standing, err := r.standingOf(ctx, b.linked); standing != canonical {
			return false, err
		}
	}
	b.link(r.goal.Block, at)
	return true, nil
}

func (r *round) orphaned(ctx context.Context, mark Mark, shorter bool) (bool, error) {
	if mark.Version == 0 || shorter && mark.Block.Number > r.goal.Number {
		return mark.Version > 0, nil
	}
	standing, err := r.standingOf(ctx, mark.Block)
	return standing == replaced, err
}

// disproved looks for proof that a position is wrong although its anchor stands. It came unchecked from a
// snapshot, then, or from nodes on different branches.
func (r *round) disproved(ctx context.Context, at Position) (bool, error) {
	state, err := r.node.State(ctx, r.goal.stateBlock)
	if err != nil || r.goal.stateBlock < at.Cursor.Number {
		return false, err
	}
	if state.Version > at.Version {
		if then, err := r.node.TryState(ctx, at.Cursor.Number); err == nil {
			state = then
		}
	}
	if state.Version == at.Version {
		return state != at.State, nil
	}
	// An older state is also what a lagging node gives if it ignores the block that is asked for.
	query := remote.Query{After: at.Version - 1, Until: at.Version, AfterBlock: at.Anchor.Number, StartBlock: at.Anchor.Number, UntilBlock: r.goal.stateBlock}
	for changes, err := range r.node.Changes(ctx, query) {
		if err != nil {
			break
		}
		if logged := changes[0].Block; logged.Number == at.Anchor.Number {
			return logged != at.Anchor && state.Version < at.Version, nil
		} else if standing, err := r.standingOf(ctx, logged); standing == canonical || err != nil {
			return err == nil, err
		}
	}
	return state.Version < at.Version, ctx.Err()
}

// dropUnverified needs no proof, since nothing of it was served.
func (r *round) dropUnverified(at Position) (Position, error) {
	if at.Verified == at.Version {
		return at, nil
	}
	return r.rewind(at, func(mark Mark) (bool, error) { return mark.Version <= at.Verified, nil })
}

// rollBack leaves a version that is proven wrong, for the latest one whose block stands.
func (r *round) rollBack(ctx context.Context, from Position, shorter bool) (Position, error) {
	// A development chain that was reset may have another tree at the address.
	if err := r.node.Shows(ctx, r.identity); err != nil {
		return from, err
	}
	r.Unready()
	to, err := r.rewind(from, func(mark Mark) (bool, error) {
		if mark.Version == 0 || mark.Version >= from.Version || mark.Version > r.goal.state.Version && mark.Block.Number <= r.goal.stateBlock ||
			shorter && mark.Block.Number > r.goal.Number {
			return mark.Version == 0, nil
		}
		standing, err := r.standingOf(ctx, mark.Block)
		if standing == unknown && err == nil && !r.goal.buries(mark.Block) && r.branch.conflicts < patience {
			err = fmt.Errorf("%w: %s withholds block %d", ErrDiverged, r.node, mark.Block.Number)
		}
		return standing != replaced, err
	})
	if err == nil {
		r.branch.conflicts = 0
		r.config.Logger.Warn("rolled back", "from", from.Version, "to", to.Version, "block", to.Anchor.Number)
		r.updateHealth(func(h *Health) { h.Reorgs++ })
	}
	return to, err
}

func (r *round) rewind(from Position, keep func(Mark) (bool, error)) (Position, error) {
	if err := r.replica.Rewind(keep); err != nil {
		return from, fmt.Errorf("roll back from version %d: %w", from.Version, err)
	}
	to, err := r.replica.Position()
	if err == nil {
		r.branch.rewound(to)
	}
	return to, err
}
