package follow

import (
	"errors"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// A marked tree is rescanned until it fits. Each attempt is on the next node, and starts further back than the last, down to a
// floor. At first that is the block in which the tree last fitted. Since a node that lags may have shown that, the floor later
// drops to the tree's last confirmed change. When every node has had a few attempts, an inquiry follows, and then more attempts.

const (
	// firstStride is how far back the first attempt starts. Each stride is this many times the last.
	firstStride = 8
	// attemptsPerNode is how many each node gets before an inquiry.
	attemptsPerNode = 3
	// trustInLastFit is how long the floor stays up.
	trustInLastFit = 30 * time.Second
	// No endpoint is likely to cure a tree that has diverged.
	longestPauseIfDiverged = time.Hour
)

// attempts are the rescans of one tree since it last got further.
type attempts struct {
	since time.Time
	// version is the highest tip that the tree has had.
	version uint64
	count   int
	due     time.Time
	// from is where the last attempt began, and atFloor counts those in a row that could begin no earlier.
	from, stride uint64
	atFloor      int
	// inquired is the count at the last inquiry.
	inquired int

	// failed means that the endpoint has ended the last attempt with an error.
	failed bool
	// wrongRoot is the event at which the last attempts have stopped, and wrongRoots how many have.
	wrongRoot  replica.WrongRoot
	wrongRoots int
	// moved, unless it is 0, is a later block in which the last attempt has seen a change that the tree has already.
	moved uint64
}

// planForMarks queues a repair for each marked tree that is due. Trees that have had as many attempts share one rescan.
func (f *Follower) planForMarks(progress replica.Progress) (due time.Time, err error) {
	rescans := map[int]*rescan{}
	for name, m := range f.marks.trees {
		_, unread := progress.Unread[name.Address]
		if !m.wantsRepair || m.repairing || unread {
			continue
		}
		if time.Now().Before(m.attempts.due) {
			due = earlier(due, m.attempts.due)
			continue
		}
		t, exists, err := f.troubled(name, m)
		if err != nil {
			return due, err
		}
		if !exists {
			f.marks.clear(name)
			continue
		}
		m.repairing = true
		a := &m.attempts
		if a.count >= a.inquired+f.attemptsPerLap() && !m.diverged {
			a.inquired = a.count
			f.worker.add(f.newInquiry(t), a.count/f.attemptsPerLap()-1)
			continue
		}
		a.begin(t, progress)
		if rescans[a.count] == nil {
			rescans[a.count] = &rescan{next: a.from, thorough: a.count > 0, passQuiet: true}
			f.worker.add(rescans[a.count], a.count)
		}
		// Old state that is wrong may have hidden the log.
		rescans[a.count].include(t, a.from, a.atFloor > f.attemptsPerLap() && !m.diverged)
	}
	return due, nil
}

func (f *Follower) attemptsPerLap() int { return attemptsPerNode * len(f.source.Nodes()) }

// troubled is a marked tree, and where it is.
type troubled struct {
	remote.Tree
	mark           *mark
	tip, confirmed replica.Position
}

func (f *Follower) troubled(name replica.Name, m *mark) (t troubled, exists bool, err error) {
	t = troubled{Tree: f.tree(name), mark: m}
	if t.tip, exists, err = f.replica.Position(name); exists && err == nil {
		t.confirmed, err = f.replica.Confirmed(name)
	}
	return t, exists, rpc.Final(err)
}

// floor returns the earliest block worth reading for a tree.
func (t troubled) floor(progress replica.Progress) uint64 {
	floor := t.confirmed.Anchor.Number
	fitted := max(t.tip.Seen.Number, t.mark.fitted)
	if t.confirmed.Version == 0 {
		floor = progress.FirstBlock
		fitted = max(fitted, t.tip.Origin)
	}
	if time.Since(t.mark.attempts.since) < trustInLastFit {
		floor = max(floor, fitted-min(fitted, overlap))
	}
	return floor
}

// begin chooses where the next attempt starts.
func (a *attempts) begin(t troubled, progress replica.Progress) {
	switch {
	case a.count == 0:
		a.version = max(a.version, t.tip.Version)
		a.stride = firstStride
		a.from = progress.NextBlock - min(progress.NextBlock, a.stride)
		if t.tip.Behind {
			a.from = min(a.from, t.tip.Anchor.Number)
		}
	case a.failed, a.wrongRoots > 0 && a.inquired == 0: // nothing says that it has started too late
	case a.from > t.floor(progress):
		a.stride *= firstStride
		a.from -= min(a.from, a.stride)
	}
	if floor := t.floor(progress); a.from <= floor {
		a.from = floor
		a.atFloor++
	} else {
		a.atFloor = 0
	}
}

// end notes what an attempt has led to. The pause grows with the trouble's age, and leaves the loop at least half of the time.
func (a *attempts) end(tip replica.Position, cause error, took time.Duration) {
	wrongRoot, isWrongRoot := errors.AsType[replica.WrongRoot](cause)
	if tip.Version > a.version {
		*a = attempts{since: time.Now(), version: tip.Version}
		return
	}
	if !isWrongRoot || wrongRoot != a.wrongRoot {
		a.wrongRoots = 0
	}
	if isWrongRoot {
		a.wrongRoot = wrongRoot
		a.wrongRoots++
	}
	longest := longestPause
	if tip.HasDiverged() {
		longest = longestPauseIfDiverged
	}
	a.count++
	a.due = time.Now().Add(max(min(time.Since(a.since), longest), shortestPause, took))
}
