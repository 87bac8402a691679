package follow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/rpc"
)

const (
	// headTries is how often a head is asked for while it is older than one seen before. Behind one URL there may be several nodes.
	headTries = 4
	// A head that is further than this above the cursor is read twice: a wrong number would keep the true head "behind" for long.
	plausibleJump = 64
)

var errNothingNew = errors.New("the head is as it was")

// goal is the followed block, and when it was asked for.
type goal struct {
	remote.Header
	read time.Time
}

// round is one try at the followed block, on one node.
type round struct {
	*Follower
	node *remote.Node
	head remote.Header // what the tag names, before confirmations
	goal goal
	// sameChain means that the node has given its chain ID again.
	sameChain bool
}

// Round brings the trees to the followed block once.
func (f *Follower) Round(ctx context.Context) error {
	_, err := f.round(ctx)
	return err
}

func (f *Follower) round(ctx context.Context) (goalRead time.Time, err error) {
	err = f.source.Do(ctx, func(node *remote.Node) (err error) {
		r := round{Follower: f, node: node}
		if f.lone != nil {
			err = r.followTree(ctx)
		} else {
			err = r.followForest(ctx)
		}
		if goalRead = r.goal.read; err != nil && !errors.Is(err, errNothingNew) {
			return err
		}
		if err == nil {
			if r.noteScan(Scan{Block: r.goal.Number}); r.config.tagged() {
				r.taggedBlock = r.goal.Number
			}
		}
		if r.schedule != nil {
			r.schedule.observe(r.head, r.goal.read, r.config.tagged())
		}
		return r.checkFresh(ctx)
	})
	if errors.Is(err, errBehind) {
		f.shortRounds++
	}
	if f.lone != nil {
		f.lone.endRound()
	} else {
		for _, t := range f.forest.tracks {
			t.endRound()
		}
	}
	return goalRead, err
}

func (r *round) followTree(ctx context.Context) error {
	at, err := r.lone.replica.Position()
	if err != nil {
		return rpc.Final(err)
	}
	if err := r.readFollowed(ctx, at.Cursor.Number); err != nil {
		return err
	}
	shorter, err := r.believeShorter(ctx, at.Cursor.Number, at.SnapshotBlock)
	if err != nil {
		return err
	}
	if err := r.travel(ctx, r.lone, at, shorter); err != nil {
		return err
	}
	r.mend(ctx, r.lone)
	return nil
}

func (r *round) readFollowed(ctx context.Context, reached uint64) (err error) {
	r.goal.read = time.Now()
	for try := 0; try == 0 || try < headTries && r.head.Number < reached+r.config.Confirmations && reached > 0; try++ {
		if r.head, err = r.config.head(ctx, r.node); err != nil {
			return err
		}
	}
	r.updateHealth(func(h *Health) { h.Head = r.head.Number })
	if r.nothingNew() {
		return errNothingNew
	}
	if r.goal.Header = r.head; r.config.Confirmations > 0 {
		r.goal.Header, err = r.node.Header(ctx, r.head.Number-min(r.head.Number, r.config.Confirmations))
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

func (r *round) trailing() bool { return r.config.tagged() || r.config.Confirmations > 0 }

// readState returns a tree's state, and the block that it is of. That is the followed block, unless the node
// has pruned its state: then it is the latest, and only shows that no log is missing.
func (r *round) readState(ctx context.Context, t remote.Tree, mirrored chain.State) (state chain.State, block uint64, err error) {
	read := r.node.State
	if r.statePruned {
		read = r.node.TryState
	}
	state, err = read(ctx, t, mirrored, r.goal.Number)
	if r.statePruned = rpc.Refused(err) && r.trailing(); !r.statePruned {
		return state, r.goal.Number, err
	}
	latest, err := r.latest(ctx)
	if err != nil {
		return state, 0, err
	}
	block = max(latest.Number, r.goal.Number)
	state, err = r.node.State(ctx, t, mirrored, block)
	return state, block, err
}

func (r *round) waitingFor(reached uint64) error {
	return fmt.Errorf("the followed block is %d, but block %d is indexed already: waiting for the chain to reach it", r.goal.Number, reached)
}

// checkGoal returns an error unless the followed block is still what it was.
func (r *round) checkGoal(ctx context.Context) error {
	header, err := r.node.Header(ctx, r.goal.Number)
	if err == nil && (header.Block != r.goal.Block || header.Parent != r.goal.Parent) {
		err = fmt.Errorf("block %d was replaced while it was read", r.goal.Number)
	}
	return err
}

// checkLogsRead makes sure that the logs just read are of the goal's branch, and have their confirmations.
func (r *round) checkLogsRead(ctx context.Context) error {
	if err := r.checkGoal(ctx); err != nil || r.config.Confirmations == 0 {
		return err
	}
	// A head whose number came too high would take them away.
	if standing, err := r.standingOf(ctx, r.head.Block); standing != canonical {
		return cmp.Or(err, fmt.Errorf("block %d was replaced while it was read", r.head.Number))
	}
	return nil
}
