package follow

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// stop is where a tree stops fitting: it fitted at the end of the block after, and does not at the end of the block by.
type stop struct {
	after, by uint64
	// leaf is the first slot that the logs change between them, or else the size.
	leaf uint64
}

func (s stop) exact() bool { return s.after+1 >= s.by }

func (s stop) String() string {
	if s.exact() {
		return fmt.Sprintf("its description or its logs first stop fitting in block %d, at leaf %d", s.by, s.leaf)
	}
	return fmt.Sprintf("its description or its logs first stop fitting in blocks %d to %d, at leaf %d or later", s.after+1, s.by, s.leaf)
}

// bisection narrows a stop with the contract's old states. The author of a description needs to know where it is wrong.
// But the last check tells only of the head, and a log that does not fit may come long after the mistake.
type bisection struct {
	tree    markedTree
	history replica.History
	stop    stop

	err error
}

func (f *Follower) planBisection(t markedTree, progress replica.Progress) error {
	m := t.mark
	narrowed := m.stopped != stop{} && m.stopped.exact()
	if f.mirror == nil || !m.attempts.readAll || narrowed || has[*bisection](f.worker) || !t.Described() {
		return nil
	}
	history, err := f.mirror.History(t.Name())
	if err != nil {
		return rpc.Final(err)
	}
	b := &bisection{tree: t, history: history, stop: m.stopped}
	if b.stop == (stop{}) {
		fitted := max(t.tip.Seen.Number, before(t.confirmed.Anchor.Number, 1), before(progress.FirstBlock, 1))
		b.stop = stop{after: min(fitted, before(m.differsIn, 1)), by: m.differsIn}
	}
	f.addRepair(b, m.attempts.inquiredOn)
	return nil
}

func (b *bisection) fetch(ctx context.Context, s *step) {
	b.err = nil
	for began := time.Now(); b.err == nil && !b.stop.exact() && time.Since(began) < batchTime; {
		b.err = b.halve(ctx, s.node)
	}
	var err error
	_, b.stop.leaf, err = b.history.AfterBlock(b.stop.after)
	b.err = errors.Join(b.err, err)
}

func (b *bisection) halve(ctx context.Context, node *remote.Node) error {
	middle := b.stop.after + (b.stop.by-b.stop.after)/2
	if !node.KeepsState(ctx, middle) {
		return fmt.Errorf("%s has no state of block %d", node, middle)
	}
	mirrored, _, err := b.history.AfterBlock(middle)
	if err != nil {
		return err
	}
	found, err := node.State(ctx, b.tree.Tree, mirrored, remote.At(middle))
	notSetUpYet := remote.ContractsFault(err) && mirrored.Version <= b.tree.PresetVersion()
	switch {
	case notSetUpYet, err == nil && found == mirrored:
		b.stop.after = middle
	case err == nil:
		b.stop.by = middle
	default:
		return err
	}
	return nil
}

// commit ends at a failure. The next inquiry brings another bisection, which goes on from there on the next node.
func (b *bisection) commit(_ context.Context, r *round) (outcome, error) {
	marks := r.follower.marks
	r.follower.log.Debug("bisected", "tree", b.tree.Name(), "stop", b.stop, "error", b.err)
	if !marks.stillHas(b.tree) || !b.tree.mark.wantsRepair {
		return finished, nil
	}
	marks.change(b.tree.Name(), func(m *mark) { m.stopped = b.stop })
	if b.err != nil || b.stop.exact() {
		return finished, nil
	}
	return goOn, nil
}
