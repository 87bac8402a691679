package follow

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/rpc"
)

// repair is work beside the loop, done in short steps so that no repair holds up another. These are the kinds:
//
//   - a rescan reads the logs of marked trees again;
//   - an inquiry finds out why rescans do not help a tree;
//   - a bisection finds where a described tree stops fitting;
//   - a backfill reads the past of a contract that was added;
//   - a deeperSearch looks for logs before the block that was taken for the first;
//   - a refetch replaces a past version that a reader has found wrong;
//   - an admission adds a contract that was paused at the start.
type repair interface {
	// fetch runs on the worker. It asks a node, and keeps what it gets for commit. It must not touch the replica or the marks.
	fetch(ctx context.Context, s *step)
	// commit runs on the loop, unless a reorg has made the step stale. The step is then fetched again.
	commit(ctx context.Context, r *round) (outcome, error)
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
	step step
	// failures counts the steps in a row that have failed.
	failures  int
	notBefore time.Time
	// took is the time of the last fetch.
	took time.Duration
}

// postpone moves a job to the next node. The pause grows with the step's cost, and doubles each time that all nodes have failed.
func (j *job) postpone(src *remote.Source) {
	const mostDoublings, longest = 5, 2 * time.Minute
	pause := max(j.took, shortestPause) << min(j.failures/len(src.Nodes()), mostDoublings)
	j.notBefore = time.Now().Add(min(pause, longest))
	j.failures++
	j.step.node = src.After(j.step.node)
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

// addRepair queues one for the node after another, or after nil for the one in use.
func (f *Follower) addRepair(r repair, after *remote.Node) {
	first := step{batcher: batcher{node: f.source.After(after), oddHashes: &f.oddHashes}}
	f.worker.queue = append(f.worker.queue, &job{repair: r, step: first})
}

func (w *worker) aimAt(goal, recent remote.Header) { w.goal, w.recent = goal, recent }

// dropSteps is for when the blocks that the jobs have read may be gone.
func (w *worker) dropSteps() {
	w.stale = true
	w.goal = remote.Header{}
	for _, j := range w.queue {
		j.step.endScan()
	}
}

// stop returns when nothing is fetched any more. The context of the fetches must have ended.
func (w *worker) stop() {
	w.running.Wait()
	w.dropSteps()
	if w.current != nil {
		w.current.step.endScan()
	}
}

func (w *worker) hasFetched() bool { return w.current != nil && w.done.Load() }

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
		w.start(ctx, j)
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

func (w *worker) start(ctx context.Context, j *job) {
	j.step.goal = w.goal
	j.step.recent = w.recent
	w.current = j
	w.stale = false
	w.done.Store(false)
	w.running.Go(func() {
		began := time.Now()
		j.fetch(rpc.Patient(ctx), &j.step)
		j.took = time.Since(began)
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
	w.running.Wait()
	drain(w.fetched)
	j, result := w.current, goOn
	w.current = nil
	if !w.stale {
		result, err = j.commit(ctx, r)
	}
	if w.stale || result != goOn {
		j.step.endScan()
	}
	switch result {
	case finished:
		return err
	case tryLater:
		j.postpone(r.follower.source)
	case goOn:
		j.failures = 0
	}
	w.queue = append(w.queue, j)
	return err
}

func drain(channel <-chan struct{}) {
	select {
	case <-channel:
	default:
	}
}

// earlier takes zero for never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
