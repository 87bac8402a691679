package follow

import (
	"cmp"
	"errors"
	"maps"
	"math/bits"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// A marked tree is rescanned until it fits, each time on the next node. The attempts start 8 blocks back, then 64, then 512, and so
// on, but never before the tree's last confirmed change. A log that is merely late must not cost a long scan. So for a while they do
// not start before the block in which the tree last fitted, and no attempt is planned to take longer than the trouble has lasted.
// A slow node must not keep the others waiting, so an attempt that finds nothing for a whole turn ends there.
// After every third attempt comes an inquiry, also on each node in turn. A lap is three attempts on each node.

const (
	shortestPause, longestPause = 200 * time.Millisecond, 5 * time.Second
	firstTurn                   = 5 * time.Second

	lookBackFactor                      = 8
	attemptsPerNode, attemptsPerInquiry = 3, 3
	// trustInLastFit is how long attempts stay after the last fit. That may have been found on a node that lags.
	trustInLastFit = 30 * time.Second
	// No endpoint is likely to cure a tree that has diverged.
	longestPauseIfDiverged = time.Hour
)

// attempts are the rescans of one tree since one has last brought it further.
type attempts struct {
	since, notBefore time.Time
	// triedOn and inquiredOn are the nodes of the last rescan and the last inquiry.
	triedOn, inquiredOn *remote.Node
	// count is of all, and complete of those that could have started no earlier.
	count, complete int
	// lookBack is how many blocks the last attempt has gone back, or the next is to.
	lookBack uint64
	// from is where the last one has started.
	from uint64
	// turns has those that are longer than the first.
	turns map[*remote.Node]time.Duration
	// version is the highest tip that the tree has had before an attempt.
	version uint64

	// The rest is for inquiries.

	// readAll means that the last attempt has read all the logs that fit, and was not cut short by its node.
	readAll bool
	// sinceInquiry counts the attempts since the last.
	sinceInquiry int
	// undone is how many blocks the last one has taken back.
	undone uint64
	// wrongRoot is the event at which the last attempts have stopped, and wrongRoots how many have.
	wrongRoot  replica.WrongRoot
	wrongRoots int
	// moved, unless it is 0, is a later block in which the last attempt has seen a change that the tree has already.
	moved uint64
}

// planForMarks queues a repair for each marked tree whose pause is over, and returns when the next one is.
// Trees that go back about as far share one rescan.
func (f *Follower) planForMarks(progress replica.Progress) (next time.Time, err error) {
	rescans := map[int]*rescan{}
	for name, m := range f.marks.trees {
		a := &m.attempts
		if !m.wantsRepair || m.repairing {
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
		if a.sinceInquiry >= attemptsPerInquiry && !m.diverged && !has[*inquiry](f.worker) {
			if err := f.planBisection(t, progress); err != nil {
				return next, err
			}
			f.addRepair(f.newInquiry(t), a.inquiredOn)
			a.sinceInquiry = 0
		}
		from := a.begin(t, progress)
		f.log.Debug("rescanning", "tree", name, "fromBlock", from, "attempt", a.count, "error", m.reason())
		magnitude := bits.Len64(a.lookBack) / bits.TrailingZeros(lookBackFactor)
		if rescans[magnitude] == nil {
			rescans[magnitude] = newRescan()
		}
		distrustsOldState := a.complete > f.lap() && !m.diverged // it may have hidden the log
		rescans[magnitude].include(t, from, distrustsOldState)
	}
	for _, magnitude := range slices.Sorted(maps.Keys(rescans)) {
		f.addRepair(rescans[magnitude], rescans[magnitude].trees[0].mark.attempts.triedOn)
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
	floor, fitted := t.confirmed.Anchor.Number, max(t.tip.Seen.Number, t.mark.absentIn)
	if t.confirmed.Unlogged() {
		floor = progress.FirstBlock
		fitted = max(fitted, t.tip.Origin)
	}
	sinceFit := before(fitted, overlap)
	from = before(progress.NextBlock, max(a.lookBack, lookBackFactor))
	if a.count > 0 { // the head moves on, but the gap does not
		from = min(from, a.from)
	}
	if t.tip.Behind { // the gap may be anywhere after the tip
		from = min(from, max(t.tip.Anchor.Number, sinceFit))
	}
	if time.Since(a.since) < trustInLastFit {
		from = max(from, sinceFit)
	}
	if from <= floor {
		from = floor
		a.complete++
	}
	a.lookBack = before(progress.NextBlock, from)
	a.from = from
	a.moved = 0
	a.readAll = false
	return from
}

// turn returns how long an attempt on a node may go without finding a change.
func (a *attempts) turn(node *remote.Node) time.Duration { return cmp.Or(a.turns[node], firstTurn) }

// lengthenTurn is for a node that has used up its own. So the slowest finishes too, in the end.
func (a *attempts) lengthenTurn(node *remote.Node) {
	if a.turns == nil {
		a.turns = map[*remote.Node]time.Duration{}
	}
	a.turns[node] = 2 * a.turn(node)
}

// end notes an attempt that has brought the tree no further. The pause grows with the trouble's age.
// Once each node has had its turn, it also lasts as long as the attempt did, which halves the calls of a hopeless one.
// If a description may be wrong, no node can help after a whole lap, and attempts then get a tenth of the time.
func (a *attempts) end(tip replica.Position, took time.Duration, nodes int, described bool) {
	age, longest := time.Since(a.since), longestPause
	if tip.HasDiverged() {
		longest = longestPauseIfDiverged
	}
	if took*lookBackFactor <= age {
		a.lookBack *= lookBackFactor
	}
	a.count++
	a.sinceInquiry++
	pause := max(min(age, longest), shortestPause)
	if a.count%nodes == 0 {
		pause = max(pause, took)
	}
	if described && a.complete > attemptsPerNode*nodes {
		pause = max(pause, min(9*took, age, longestPauseIfDiverged))
	}
	a.notBefore = time.Now().Add(pause)
	if age > longestPause { // so that trees which were marked at different times come to share their rescans
		a.notBefore = a.notBefore.Round(longestPause)
	}
}

// stoppedAt notes why the logs of an attempt have not fitted, or nil if they have.
func (a *attempts) stoppedAt(misfit error) {
	a.readAll = true
	wrongRoot, isWrongRoot := errors.AsType[replica.WrongRoot](misfit)
	if wrongRoot != a.wrongRoot {
		a.wrongRoot = wrongRoot
		a.wrongRoots = 0
	}
	if isWrongRoot {
		a.wrongRoots++
	}
}
