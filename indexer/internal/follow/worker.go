package follow

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
)

// The pause before a repair is tried again.
const shortestPause, longestPause = 200 * time.Millisecond, 5 * time.Second

// repair is work beside the loop, done in short steps so that no repair holds up another. These are the kinds:
//
//   - a rescan reads the logs of marked trees again;
//   - an inquiry finds out why rescans do not help a tree;
//   - a backfill reads the past of a contract that was added;
//   - a deeperSearch looks for logs before the block that was taken for the first;
//   - a refetch replaces a past version that a reader has found wrong;
//   - an admission adds a contract that was paused at the start.
type repair interface {
	// fetch runs on the worker. It asks a node, and keeps what it gets for commit. It must not touch the replica or the marks.
	fetch(ctx context.Context, s step)
	// commit runs on the loop, unless a reorg has made the step stale. The step is then fetched again.
	commit(ctx context.Context, r *round) (outcome, error)
}

// step is where a fetch is made, and up to which block.
type step struct {
	batcher
	// recent is a block whose state the node has.
	recent remote.Header
}

// outcome is what follows a step.
type outcome int

const (
	finished outcome = iota
	goOn
	tryLater // on the next node
)

// job is a repair in the queue.
type job struct {
	repair
	// tries counts the steps that have failed. It chooses the node, and the length of the pause.
	tries     int
	notBefore time.Time
}

// worker runs one step at a time, for each job in turn. Its methods are the loop's.
type worker struct {
	queue []*job
	// goal is the last that a round has reached, or zero if a reorg has come since. recent is as in step.
	goal, recent remote.Header

	current *job // nil while it is idle
	stale   bool
	running sync.WaitGroup
	done    atomic.Bool
	// fetched wakes the loop.
	fetched chan struct{}
}

func newWorker() *worker { return &worker{fetched: make(chan struct{}, 1)} }

func (w *worker) add(r repair, tries int) { w.queue = append(w.queue, &job{repair: r, tries: tries}) }

func (w *worker) aimAt(goal, recent remote.Header) { w.goal, w.recent = goal, recent }

// dropStep is for when the blocks that the current step builds on may be gone.
func (w *worker) dropStep() {
	w.stale = true
	w.goal = remote.Header{}
}

func (w *worker) hasFetched() bool { return w.current != nil && w.done.Load() }

func (w *worker) wait() { w.running.Wait() }

// has reports whether a worker has a repair of some kind.
func has[Kind repair](w *worker) bool {
	isKind := func(j *job) bool {
		_, is := j.repair.(Kind)
		return is
	}
	return w.current != nil && isKind(w.current) || slices.ContainsFunc(w.queue, isKind)
}

// startRepair queues what needs repair, and starts a step if the worker is idle.
// If it stays idle, it returns when the next pause ends, or zero for never.
func (f *Follower) startRepair(ctx context.Context) (next time.Time) {
	w := f.worker
	if w.current != nil || w.goal == (remote.Header{}) {
		return time.Time{}
	}
	next, err := f.planRepairs()
	if err != nil {
		return time.Time{} // the next round meets it too
	}
	for i, j := range w.queue {
		if time.Now().Before(j.notBefore) {
			next = earlier(next, j.notBefore)
			continue
		}
		w.queue = slices.Delete(w.queue, i, i+1)
		nodes := f.source.Nodes()
		w.start(ctx, j, step{batcher{node: nodes[j.tries%len(nodes)], goal: w.goal, oddHashes: &f.oddHashes}, w.recent})
		return time.Time{}
	}
	return next
}

func (f *Follower) planRepairs() (next time.Time, err error) {
	progress, err := f.replica.Progress()
	if err != nil {
		return next, err
	}
	f.planBackfill(progress)
	if err := f.planRefetch(); err != nil {
		return next, err
	}
	return f.planForMarks(progress)
}

func (w *worker) start(ctx context.Context, j *job, s step) {
	w.current = j
	w.stale = false
	w.done.Store(false)
	w.running.Go(func() {
		j.fetch(ctx, s)
		w.done.Store(true)
		signal(w.fetched)
	})
}

// commitRepair commits the step that the worker has fetched, if there is one.
func (r *round) commitRepair(ctx context.Context) (err error) {
	w := r.follower.worker
	if !w.hasFetched() {
		return nil
	}
	w.wait()
	drain(w.fetched)
	j, result := w.current, goOn
	w.current = nil
	if !w.stale {
		result, err = j.commit(ctx, r)
	}
	if result == tryLater {
		j.notBefore = time.Now().Add(min(shortestPause<<min(j.tries, 8), longestPause))
		j.tries++
	}
	if result != finished {
		w.queue = append(w.queue, j)
	}
	return err
}

func drain(channel <-chan struct{}) {
	select {
	case <-channel:
	default:
	}
}

// nextBatch is the step of a repair that reads logs.
func (s step) nextBatch(ctx context.Context, reading remote.Reading) (*batch, error) {
	reading.Recent = s.recent
	reading.Background = true
	reading.Blocks.First = min(reading.Blocks.First, s.goal.Number)
	reading.Blocks.Last = s.goal.Number
	for b, err := range s.batches(ctx, reading) {
		if err == nil && b.last { // a node that lags gives no logs, as if there were none
			err = stillStands(ctx, s.node, s.goal)
		}
		return b, err
	}
	return nil, ctx.Err()
}

// earlier takes zero for never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
