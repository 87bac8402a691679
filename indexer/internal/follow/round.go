package follow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/prefetch"
	"github.com/treeline/treeline/internal/rpc"
)

const (
	// headTries is how often a head is asked for while it is older than one seen before. Behind one URL there may be several nodes.
	headTries = 4
	// A head that is further than this above the cursor is read twice: a wrong number would keep the true head "behind" for long.
	plausibleJump = 64
)

// goal is the followed block, and the contract's state.
type goal struct {
	remote.Header
	state chain.State
	// stateBlock is where state was read. That is the followed block, unless the
	// endpoint has pruned its state: then it is the latest, and only shows that
	// no log is missing.
	stateBlock uint64
	read       time.Time
}

// round is one try at the followed block, on one node.
type round struct {
	*Follower
	node *remote.Node
	head remote.Header // what the tag names, before confirmations
	goal goal
}

// Round brings the replica to the followed block once.
func (f *Follower) Round(ctx context.Context) error {
	_, err := f.round(ctx)
	return err
}

func (f *Follower) round(ctx context.Context) (goalRead time.Time, err error) {
	err = f.source.Do(ctx, func(node *remote.Node) error {
		at, err := f.replica.Position()
		if err != nil {
			return rpc.Final(err)
		}
		r := round{Follower: f, node: node}
		err = r.run(ctx, at)
		f.branch.diverged = f.branch.diverged || errors.Is(err, ErrDiverged)
		goalRead = r.goal.read
		return err
	})
	f.branch.count(err)
	return goalRead, err
}

func (r *round) run(ctx context.Context, at Position) (err error) {
	if err := r.readFollowed(ctx, at); err != nil {
		return err
	}
	shorter, err := r.believeShorter(ctx, at)
	if err != nil {
		return err
	}
	if err := r.readState(ctx); err != nil {
		return err
	}
	if at, err = r.leaveOrphanedBranch(ctx, at, shorter); err != nil {
		return err
	}
	if reached := max(at.Anchor.Number, min(r.taggedBlock, at.Cursor.Number)); reached > r.goal.Number && !shorter {
		return fmt.Errorf("the followed block is %d, but block %d is indexed already: waiting for the chain to reach it", r.goal.Number, reached)
	}
	if err := r.reach(ctx, at); err != nil {
		return err
	}
	if r.config.tagged() {
		r.taggedBlock = r.goal.Number
	}
	r.mend(ctx)
	return r.checkFresh(ctx)
}

func (r *round) readFollowed(ctx context.Context, at Position) (err error) {
	r.goal.read = time.Now()
	for try := 0; try == 0 || try < headTries && r.head.Number < at.Cursor.Number+r.config.Confirmations && at.Cursor.Number > 0; try++ {
		if r.head, err = r.config.head(ctx, r.node); err != nil {
			return err
		}
	}
	r.updateHealth(func(h *Health) { h.Head = r.head.Number })
	if r.goal.Header = r.head; r.config.Confirmations > 0 {
		r.goal.Header, err = r.node.Header(ctx, r.head.Number-min(r.head.Number, r.config.Confirmations))
	}
	return err
}

func (r *round) readState(ctx context.Context) (err error) {
	g, read := &r.goal, r.node.State
	if r.statePruned {
		read = r.node.TryState
	}
	g.stateBlock = g.Number
	g.state, err = read(ctx, g.Number)
	if r.statePruned = rpc.Refused(err) && (r.config.tagged() || r.config.Confirmations > 0); r.statePruned {
		var latest remote.Header
		if latest, err = r.latest(ctx); err != nil {
			return err
		}
		g.stateBlock = max(latest.Number, g.Number)
		g.state, err = r.node.State(ctx, g.stateBlock)
	}
	if err == nil {
		r.updateHealth(func(h *Health) { h.Goal = g.state })
	}
	return err
}

// latest returns the node's newest block, whichever tag is followed.
func (r *round) latest(ctx context.Context) (remote.Header, error) {
	if r.config.tagged() {
		return r.node.Head(ctx, remote.Latest)
	}
	return r.head, nil
}

// reach applies whatever lies between a position and the goal.
func (r *round) reach(ctx context.Context, at Position) (err error) {
	g := &r.goal
	switch {
	case at.Version < g.state.Version:
		if at.Version == 0 { // no block of an empty replica would show that a URL now leads to another chain
			err = r.node.Shows(ctx, r.identity)
		}
		if err == nil {
			err = r.replica.Apply(prefetch.Ahead(ctx, func(ctx context.Context) iter.Seq2[Batch, error] { return r.batches(ctx, at) }))
		}
	case at.State != g.state || at.Cursor != g.Block || at.Verified != at.Version:
		if g.Number > at.Cursor.Number+plausibleJump {
			err = r.checkGoal(ctx)
		}
		if err == nil {
			err = r.replica.Apply(func(yield func(Batch, error) bool) { yield(Batch{Want: &g.state, Block: g.Block}, nil) })
		}
	}
	reached, positionErr := r.replica.Position()
	if positionErr == nil && reached.Version != at.Version {
		r.branch.advanced(reached)
	}
	if err == nil && positionErr == nil && reached.Verified != reached.Version {
		return fmt.Errorf("the events cannot be checked by themselves, as in lazy mode, and the endpoint has pruned the state at block %d", g.Number)
	}
	return cmp.Or(err, positionErr)
}
