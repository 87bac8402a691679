package follow

import (
	"context"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// deeperSearch looks for a contract's logs before the block that was taken for the first. It ends if the tree that lacks them gets any.
type deeperSearch struct {
	tree markedTree
	past replica.Past

	pasts remote.Pasts
	err   error
}

// planDeeperSearch starts one for a tree whose very first change is not in the blocks that were read. Other trees may then be missing too.
// A log that shows where the contract's oldest tree began speaks against that, unless that tree stays in trouble: the log may have been an orphan.
func (r *round) planDeeperSearch(t markedTree) error {
	f, first := r.follower, r.progress.FirstBlock
	readAll := t.mark.attempts.complete >= len(f.source.Nodes())
	if !t.mayLackFirstLog(t.tip, first) || !readAll || first <= 1 || has[*deeperSearch](f.worker) {
		return nil
	}
	oldest, _, err := r.replica.Position(t.Lowest().Name())
	if err != nil {
		return rpc.Final(err)
	}
	mark := f.marks.trees[t.Lowest().Name()]
	staysInTrouble := mark != nil && oldest.Confirmed <= t.Lowest().PresetVersion() && time.Since(mark.made) > trustInLastFit
	if staysInTrouble || oldest.Origin == 0 && t.tip.Origin == 0 {
		f.addRepair(&deeperSearch{tree: t, past: replica.Past{Block: first - 1}}, nil)
	}
	return nil
}

// mayLackFirstLog is true of a tip that has no log. A tree that does not show its
// start must also have been seen to fit, in one of the blocks that were read.
func (t markedTree) mayLackFirstLog(tip replica.Position, firstBlock uint64) bool {
	fitted := !t.confirmed.Unlogged() || t.mark.stopped.after >= firstBlock
	return tip.Unlogged() || !t.ShowsItsStart() && !fitted
}

func (d *deeperSearch) fetch(ctx context.Context, s *step) {
	d.pasts, d.err = s.search(ctx, []*remote.Contract{d.tree.Contract}, remote.Pasts{d.tree.Address: d.past})
}

func (d *deeperSearch) commit(_ context.Context, r *round) (outcome, error) {
	d.past = d.pasts[d.tree.Address]
	r.follower.log.Debug("searched for older logs", "tree", d.tree.Name(), "past", d.past, "error", d.err)
	at, _, err := r.replica.Position(d.tree.Name())
	switch {
	case err != nil:
		return tryLater, rpc.Final(err)
	case !d.tree.mayLackFirstLog(at, r.progress.FirstBlock) || r.follower.marks.trees[d.tree.Name()] == nil:
		return finished, nil
	case d.err != nil:
		r.follower.marks.change(d.tree.Name(), func(m *mark) { m.fromInquiry = d.err })
		return tryLater, nil
	case !d.past.Found:
		return goOn, nil
	}
	return finished, r.record(r.progress.WithUnread(d.pasts))
}
