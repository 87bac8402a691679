package follow

import (
	"context"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/source"
)

const (
	// A chain that got shorter looks just like an endpoint that lags. It is
	// believed after this many rounds in a row, each on the next endpoint.
	patience = 5
	// A block this far down that the endpoint lacks was pruned, not orphaned.
	finalDepth = 8192
)

// leaveOrphanedBranch rolls back whatever is not part of the chain up to the
// goal, and returns the position after that.
func (f *Follower) leaveOrphanedBranch(ctx context.Context, at Position, g goal) (Position, error) {
	unmoved := g.Block == at.Cursor
	if !unmoved && g.Parent != at.Cursor.Hash {
		f.anchorUnchecked = true
	}
	// Confirmations cost a call of their own. While the state stands still, the
	// check waits for a round that has a call to spare.
	if f.config.Confirmations > 0 && at.State == g.state && at.Anchor.Number <= g.Number && !unmoved {
		f.roundsBehind = 0
		return at, nil
	}
	if !f.anchorUnchecked && !f.diverged {
		return at, nil
	}

	keep := func(mark Mark) (bool, error) {
		if f.diverged && mark.Version > at.Verified {
			return false, nil // any unverified change may be the wrong one
		}
		return f.onChain(ctx, mark, g)
	}
	kept, err := keep(at.Mark())
	if err != nil {
		return at, err
	}
	if !kept && at.Anchor.Number > g.Number {
		if err := f.awaitLaggingEndpoint(ctx, at, g); err != nil {
			return at, err
		}
	}
	if !kept || f.diverged {
		if err := f.checkIdentity(ctx); err != nil {
			return at, err
		}
	}
	if !kept {
		if at, err = f.rewind(at, keep); err != nil {
			return at, err
		}
	}
	f.anchorUnchecked, f.diverged, f.roundsBehind = false, false, 0
	return at, nil
}

func (f *Follower) rewind(from Position, keep func(Mark) (bool, error)) (Position, error) {
	if err := f.replica.Rewind(keep); err != nil {
		return from, fmt.Errorf("roll back from version %d: %w", from.Version, err)
	}
	to, err := f.replica.Position()
	if err == nil {
		f.config.Logger.Warn("rolled back", "from", from.Version, "to", to.Version, "block", to.Anchor.Number)
		f.updateHealth(func(h *Health) { h.Reorgs++ })
	}
	return to, err
}

// onChain reports whether a mark's block is the goal or one of its ancestors.
func (f *Follower) onChain(ctx context.Context, mark Mark, g goal) (bool, error) {
	switch number := mark.Block.Number; {
	case mark.Version == 0:
		return true, nil
	case number >= g.Number:
		return mark.Block == g.Block, nil
	case number+1 == g.Number:
		return mark.Block.Hash == g.Parent, nil
	}
	header, err := f.source.Header(ctx, mark.Block.Number)
	if errors.Is(err, source.ErrPruned) || errors.Is(err, source.ErrNoBlock) && g.Number-mark.Block.Number > finalDepth {
		return true, nil
	}
	return header.Block == mark.Block, err
}

// awaitLaggingEndpoint returns an error as long as a goal below the replica may
// be the endpoint's fault, so that good changes are not thrown away for it.
func (f *Follower) awaitLaggingEndpoint(ctx context.Context, at Position, g goal) error {
	if at.SnapshotBlock > g.Number { // below it lies only the empty tree, and the logs may be gone
		return fmt.Errorf("the followed block is %d, but the imported snapshot is of block %d: waiting for the chain to reach it", g.Number, at.SnapshotBlock)
	}
	if f.roundsBehind++; f.roundsBehind > patience && !f.source.Syncing(ctx) {
		return nil
	}
	return fmt.Errorf("the endpoint is behind: the followed block is %d, but block %d is indexed already", g.Number, at.Anchor.Number)
}

// checkIdentity catches a development chain that was reset, and now has another tree at the address.
func (f *Follower) checkIdentity(ctx context.Context) error {
	identity, err := f.source.Identity(ctx)
	if err == nil && identity != f.identity {
		err = fmt.Errorf("the endpoint now shows %s, not %s", identity, f.identity)
	}
	return err
}
