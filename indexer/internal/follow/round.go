package follow

import (
	"cmp"
	"context"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// goalLife is how long a goal is asked about. After that, its state may have been pruned, and a new block is waiting.
const goalLife = 5 * time.Second

// round is one try at the followed block, on one node.
type round struct {
	follower *Follower
	replica  Replica
	node     *remote.Node
	// progress is the replica's. Blocks with no logs move it on in memory, and confirm then writes it.
	progress replica.Progress

	// head is the block that the followed tag names, and goal the followed block: the head, less its confirmations.
	head, goal remote.Header
	// asked is when they were asked for.
	asked time.Time
	// newest is the node's latest block, once that has been needed.
	newest *remote.Header
	// sameChain means that the node has given its chain ID again, and sameHead the head.
	sameChain, sameHead bool
	// unfinished means that trees are left to check, so the next round must start at once.
	unfinished bool
	// awaited, unless it is nil, is why no tree is ready while all are under repair. That is no fault of the node.
	awaited error
}

// round runs one on each node in turn, until one succeeds.
func (f *Follower) round(ctx context.Context) (r *round, err error) {
	err = f.source.Do(ctx, func(node *remote.Node) error {
		r = &round{follower: f, replica: f.replica, node: node}
		return r.run(ctx)
	})
	if err == nil {
		err = r.awaited
	}
	if err != nil && f.config.Explain != nil {
		err = f.config.Explain(err)
	}
	return r, err
}

func (r *round) run(ctx context.Context) error {
	if err := r.readProgress(); err != nil {
		return err
	}
	if err := r.readGoal(ctx); err != nil {
		return err
	}
	if !r.doneAlready() {
		if err := r.reachGoal(ctx); err != nil || r.unfinished {
			return err
		}
	}
	f := r.follower
	switch reason := f.marks.ofAll(r.replica.Count()); {
	case reason != nil && f.marks.allUnderRepair(): // to try the other nodes would only hold up the repair's next step
		r.awaited = reason
		return nil
	case reason != nil: // the node may be to blame
		return reason
	}
	f.marks.warn()
	if f.schedule != nil {
		f.schedule.observe(r.head, r.asked, f.config.tagged())
	}
	return f.freshness.check(ctx, r.node, r.head, f.Health().Ready)
}

func (r *round) reachGoal(ctx context.Context) error {
	r.follower.firstGoal = cmp.Or(r.follower.firstGoal, r.goal.Number)
	if err := r.rollBack(ctx); err != nil {
		return err
	}
	if err := r.startSync(ctx); err != nil {
		return err
	}
	if err := r.commitRepair(ctx); err != nil {
		return err
	}
	if err := r.addFirstLeaves(ctx); err != nil {
		return err
	}

	// The views come first. They may show that no log is worth reading, and they outlast a long reading of logs.
	c, err := r.askDue(ctx)
	if err != nil {
		return err
	}
	if err := r.readLogs(ctx, c); err != nil {
		return err
	}
	if err := r.addCountedTrees(ctx, c); err != nil {
		return err
	}
	if err := r.settle(ctx, c); err != nil {
		return err
	}

	// Then come the trees that only the logs have told of, and the rest of the first pass.
	for r.follower.due.pending() && r.goalIsYoung() {
		c, err := r.askMore(ctx)
		if err == nil {
			err = r.settle(ctx, c)
		}
		if err != nil {
			return err
		}
	}
	r.unfinished = r.unfinished || r.follower.due.pending()
	r.follower.worker.aimAt(r.goal, r.newestKnown())
	return nil
}

func (r *round) readProgress() (err error) {
	r.progress, err = r.replica.Progress()
	return rpc.Final(err)
}

func (r *round) goalIsYoung() bool { return time.Since(r.asked) < goalLife }

// doneAlready reports whether the last round has done all that this one would. The next block is due soon, so a check can wait for it.
func (r *round) doneAlready() bool {
	f := r.follower
	reached := r.goal.Block == r.progress.Cursor() && r.progress.NextBlock > r.goal.Number
	return reached && f.timed() && f.health.steady() && !f.due.urgent() && !f.worker.hasFetched()
}
