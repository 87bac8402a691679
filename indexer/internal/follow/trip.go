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
)

// track is what is remembered of one tree between rounds.
type track struct {
	tree     remote.Tree
	identity chain.Identity // of a lone tree
	replica  Replica

	// linked is the latest block that is known to descend from the anchor.
	linked chain.Block
	// refused means that a batch was, so what is not verified may be wrong.
	refused bool
	// conflicts counts the rounds, since the last success, whose logs led nowhere.
	conflicts  int
	conflicted bool // in this round

	// mismatch is the event that the last trips stopped at, and mismatches how many did.
	mismatch   Mismatch
	mismatches int
	// A tree that has diverged is tried again, ever more rarely, in case an endpoint was to blame.
	retries int
	retryAt time.Time
}

func (t *track) versioned() bool { return t.tree.Protocol.Traits().Versioned }

func (t *track) confirms() bool { return t.tree.Protocol.Traits().Confirms }

func (t *track) endRound() {
	if t.conflicted {
		t.conflicts++
	}
	t.conflicted = false
}

// trip is one tree's way to the goal of a round.
type trip struct {
	*round
	*track
	// state is the contract's, in stateBlock: see readState.
	state      chain.State
	stateBlock uint64
	// beyond means that the state has changes which the followed block does not.
	beyond bool
	// wrongFrom, unless it is 0, is the block of a change that the replica has missed.
	wrongFrom uint64
}

// travel brings a tree to the followed block.
func (r *round) travel(ctx context.Context, tree *track, at Position, shorter bool) error {
	t := &trip{round: r, track: tree}
	err := t.run(ctx, at, shorter)
	switch {
	case err == nil:
		t.conflicts, t.conflicted, t.mismatches = 0, false, 0
	case errors.Is(err, ErrDiverged):
		t.conflicted, t.refused = true, true
	case errors.Is(err, remote.ErrMissingLogs), errors.Is(err, remote.ErrPruned):
		t.conflicted, t.refused = true, t.refused || t.confirms() // a root that is not confirmed looks like a missing log
	}
	return err
}

func (t *trip) run(ctx context.Context, from Position, shorter bool) (err error) {
	if err := t.readGoalState(ctx, from); err != nil {
		return err
	}
	at, err := t.leaveOrphanedBranch(ctx, from, shorter)
	if err == nil && at.State != from.State && !t.versioned() {
		err = t.readGoalState(ctx, at)
	}
	if err != nil {
		return err
	}
	if reached := max(at.Anchor.Number, min(t.taggedBlock, at.Cursor.Number)); reached > t.goal.Number && !shorter {
		return t.waitingFor(reached)
	}
	if at.HasDiverged() {
		return t.retryDiverged(ctx, at)
	}
	return t.judge(ctx, t.reach(ctx, at))
}

func (t *trip) readGoalState(ctx context.Context, at Position) (err error) {
	if t.state, t.stateBlock, err = t.readState(ctx, t.tree, at.State); err == nil && t.forest == nil {
		t.updateHealth(func(h *Health) { h.Goal = t.state })
	}
	return err
}

// reach applies whatever lies between a position and the goal.
func (t *trip) reach(ctx context.Context, from Position) (err error) {
	at, behind := from, from.Version < t.state.Version || !t.versioned() && from.State != t.state
	behind = behind || t.confirms() && t.state.Size > 0 && (from.Behind || from.Cursor != t.goal.Block)
	if behind {
		if at, err = t.catchUp(ctx, from); err != nil {
			return err
		}
	}
	switch {
	case t.beyond && at.Behind && at.Verified == at.Version:
		return t.commit(Batch{Note: func(p *Position) { p.Behind = false }})
	case t.beyond && at.Verified < at.Version:
		return fmt.Errorf("the events cannot be checked by themselves, as in lazy mode, and the endpoint has pruned the state at block %d", t.goal.Number)
	case t.beyond, at.Cursor == t.goal.Block && !at.Troubled() && at.State == t.state:
		return nil
	case !behind && t.goal.Number > at.Cursor.Number+plausibleJump:
		if err := t.checkGoal(ctx); err != nil {
			return err
		}
	}
	return t.arrive(ctx, at)
}

func (t *trip) catchUp(ctx context.Context, from Position) (Position, error) {
	if from.Version == 0 && t.forest == nil { // no block of an empty replica would show that a URL now leads to another chain
		if err := t.node.Shows(ctx, t.tree, t.identity); err != nil {
			return from, err
		}
	}
	err := t.replica.Apply(prefetch.Ahead(ctx, func(ctx context.Context) iter.Seq2[Batch, error] { return t.batches(ctx, from) }))
	at, positionErr := t.replica.Position()
	if positionErr == nil && at.Version != from.Version {
		if t.linked = at.Cursor; err == nil && at.Verified == at.Version && t.forest == nil {
			t.noteAnchor(at.Anchor)
		}
	}
	if !t.versioned() {
		t.state.Version = at.Version
	}
	return at, cmp.Or(err, positionErr)
}

// arrive requires the tree to have the goal's state, and records that it has.
func (t *trip) arrive(ctx context.Context, at Position) (err error) {
	batch := Batch{Want: &t.state, Block: t.goal.Block}
	if t.confirms() && at.State != t.state { // it was asked about an earlier root
		if t.state, err = t.node.State(ctx, t.tree, at.State, t.stateBlock); err != nil {
			return err
		}
	}
	if mender, ok := t.replica.(Mender); ok && t.tree.Protocol.Traits().Doubts && at.State != t.state && at.Size == t.state.Size { // the contract may lack a slot
		doubts, err := mender.Doubts()
		if err == nil {
			batch.Slots, err = t.node.Slots(ctx, t.tree, doubts, t.stateBlock)
		}
		if err != nil {
			return err
		}
	}
	return t.commit(batch)
}

func (t *trip) commit(batch Batch) error {
	return t.replica.Apply(func(yield func(Batch, error) bool) { yield(batch, nil) })
}
