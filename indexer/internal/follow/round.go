package follow

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/prefetch"
)

// goal is the followed block, and the contract's state.
type goal struct {
	source.Header
	state chain.State
	// stateBlock is where state was read. That is the followed block, unless the
	// endpoint has pruned its state: then it is the latest, and only shows that
	// no log is missing.
	stateBlock uint64
}

// Round brings the replica to the followed block once.
func (f *Follower) Round(ctx context.Context) error {
	err := f.round(ctx)
	if err != nil {
		f.anchorUnchecked = true
		f.diverged = f.diverged || errors.Is(err, ErrDiverged)
		if !errors.Is(err, source.ErrUnreachable) { // then the source has moved on already
			f.source.Failover()
		}
	}
	return err
}

func (f *Follower) round(ctx context.Context) error {
	at, err := f.replica.Position()
	if err != nil {
		return err
	}
	goal, err := f.readGoal(ctx)
	if err != nil {
		return err
	}
	if at, err = f.leaveOrphanedBranch(ctx, at, goal); err != nil {
		return err
	}
	// An empty replica has no block that would show that a URL now leads to another chain.
	if at.Version == 0 && goal.state.Version > 0 {
		if err := f.checkIdentity(ctx); err != nil {
			return err
		}
	}
	switch {
	case at.Version < goal.state.Version:
		err = f.replica.Apply(prefetch.Ahead(ctx, func(ctx context.Context) iter.Seq2[Batch, error] {
			return f.batches(ctx, at, goal)
		}))
	case at.State != goal.state || at.Cursor != goal.Block || at.Verified != at.Version:
		err = f.replica.Apply(func(yield func(Batch, error) bool) {
			yield(Batch{Want: &goal.state, Block: goal.Block}, nil)
		})
	}
	if err != nil {
		return err
	}
	if at, err = f.replica.Position(); err == nil && at.Verified != at.Version {
		err = fmt.Errorf("a contract in lazy mode is checked against its state at block %d, which the endpoint has pruned", goal.Number)
	}
	return err
}

func (f *Follower) readGoal(ctx context.Context) (g goal, err error) {
	if g.Header, err = f.source.Head(ctx, f.config.Tag); err != nil {
		return g, err
	}
	head := g.Number
	f.noteHead(head)
	if f.config.Confirmations > 0 {
		if g.Header, err = f.source.Header(ctx, head-min(head, f.config.Confirmations)); err != nil {
			return g, err
		}
	}
	g.stateBlock = g.Number
	g.state, err = f.source.State(ctx, g.stateBlock)
	if trailing := f.config.Tag != source.Latest || f.config.Confirmations > 0; trailing && errors.Is(err, source.ErrRefused) {
		var latest source.Header
		if latest, err = f.source.Head(ctx, source.Latest); err != nil {
			return g, err
		}
		g.stateBlock = max(latest.Number, g.Number)
		g.state, err = f.source.State(ctx, g.stateBlock)
	}
	if err == nil {
		f.updateHealth(func(h *Health) { h.Goal = g.state })
	}
	return g, err
}

func (f *Follower) noteHead(head uint64) {
	switch {
	case head != f.health.Head || f.headMoved.IsZero():
		f.headMoved = time.Now()
		f.updateHealth(func(h *Health) { h.Head = head })
	case time.Since(f.headMoved) > frozenAfter:
		f.headMoved = time.Now()
		f.source.Failover()
	}
}
