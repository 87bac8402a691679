package follow

import (
	"errors"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// A marked tree is rescanned until it fits, each time on the next node. The attempts start 8 blocks back, then 64, then 512, and so
// on, but never before the tree's last confirmed change. A log that is merely late must not cost a long scan, so for a while they do
// not start before the block in which the tree last fitted either. A lap is three attempts on each node, and ends with an inquiry.

const (
	lookBackFactor  = 8
	attemptsPerNode = 3
	// trustInLastFit is that while. It ends since the fit may have been found on a node that lags.
	trustInLastFit = 30 * time.Second
	// No endpoint is likely to cure a tree that has diverged.
	longestPauseIfDiverged = time.Hour
)

// attempts are the rescans of one tree since one has last brought it further.
type attempts struct {
	since, notBefore time.Time
	// count is of all, and complete of those that could have started no earlier.
	count, complete int
	// version is the highest tip that the tree has had before an attempt.
	version uint64

	// The rest is for the inquiry.
	inquiries int
	// wrongRoot is the event at which the last attempts have stopped, and wrongRoots how many have.
	wrongRoot  replica.WrongRoot
	wrongRoots int
	// moved, unless it is 0, is a later block in which the last attempt has seen a change that the tree has already.
	moved uint64
}

// planForMarks queues a repair for each marked tree whose pause is over, and returns when the next one is.
// Trees that have had as many attempts share one rescan.
func (f *Follower) planForMarks(progress replica.Progress) (next time.Time, err error) {
	rescans := map[int]*rescan{}
	for name, m := range f.marks.trees {
		a := &m.attempts
		if !m.wantsRepair || m.repairing || progress.HasUnread(name.Address) {
			continue
		}
		if time.Now().Before(a.notBefore) {
			next = earlier(next, a.notBefore)
			continue
		}
		t, exists, err := f.markedTree(name, m)
		if err != nil {
			return next, err
		}
		if !exists {
			f.marks.clear(name)
			continue
		}
		m.repairing = true
		if a.count/f.lap() > a.inquiries && !m.diverged {
			f.worker.add(f.newInquiry(t), a.inquiries)
			a.inquiries++
			continue
		}
		if rescans[a.count] == nil {
			rescans[a.count] = newRescan(a.count > 0)
			f.worker.add(rescans[a.count], a.count)
		}
		from := a.begin(t, progress)
		distrustsOldState := a.complete > f.lap() && !m.diverged // it may have hidden the log
		rescans[a.count].include(t, from, distrustsOldState)
	}
	return next, nil
}

func (f *Follower) lap() int { return attemptsPerNode * len(f.source.Nodes()) }

// markedTree is one with its mark, and where it was when its repair was planned.
type markedTree struct {
	remote.Tree
	mark           *mark
	tip, confirmed replica.Position
}

func (f *Follower) markedTree(name replica.Name, m *mark) (t markedTree, exists bool, err error) {
	t = markedTree{Tree: f.tree(name), mark: m}
	t.tip, exists, err = f.replica.Position(name)
	if exists && err == nil {
		t.confirmed, err = f.replica.Confirmed(name)
	}
	return t, exists, rpc.Final(err)
}

// begin returns the block at which the next attempt starts.
func (a *attempts) begin(t markedTree, progress replica.Progress) (from uint64) {
	a.version = max(a.version, t.tip.Version)
	a.moved = 0

	floor, fitted := t.confirmed.Anchor.Number, max(t.tip.Seen.Number, t.mark.absentIn)
	if t.confirmed.Version == 0 {
		floor = progress.FirstBlock
		fitted = max(fitted, t.tip.Origin)
	}
	lookBack := uint64(lookBackFactor)
	for i := 0; i < a.count && lookBack < progress.NextBlock; i++ {
		lookBack *= lookBackFactor
	}
	from = before(progress.NextBlock, lookBack)
	if t.tip.Behind {
		from = min(from, t.tip.Anchor.Number)
	}
	if time.Since(a.since) < trustInLastFit {
		from = max(from, before(fitted, overlap))
	}
	if from <= floor {
		a.complete++
	}
	return max(from, floor)
}

// end notes an attempt that has brought the tree no further. The pause grows with the trouble's age, and leaves the loop at least half of the time.
func (a *attempts) end(tip replica.Position, took time.Duration) {
	longest := longestPause
	if tip.HasDiverged() {
		longest = longestPauseIfDiverged
	}
	a.count++
	a.notBefore = time.Now().Add(max(min(time.Since(a.since), longest), shortestPause, took))
}

// stoppedAt notes why the logs of an attempt have not fitted, or nil if they have.
func (a *attempts) stoppedAt(misfit error) {
	wrongRoot, isWrongRoot := errors.AsType[replica.WrongRoot](misfit)
	if wrongRoot != a.wrongRoot {
		a.wrongRoot = wrongRoot
		a.wrongRoots = 0
	}
	if isWrongRoot {
		a.wrongRoots++
	}
}
