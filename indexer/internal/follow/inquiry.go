package follow

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// inquiry finds out why rescans do not help a tree. Its address may hold another tree now, its confirmed state may be
// wrong, or its contract may have diverged. If it is none of those, logs are missing.
type inquiry struct {
	tree     markedTree
	attempts attempts
	// identity is zero unless the tree is followed by name.
	identity chain.Identity
	// sameRoot means that a whole lap of attempts has stopped at the same wrong root.
	sameRoot bool

	node    *remote.Node
	verdict verdict
	err     error
}

type verdict struct {
	// reason, unless it is nil, says more than the mark does.
	reason error
	// disproved means that the confirmed state is wrong.
	disproved bool
	// canonical means that the tip's last event confirms it, although the contract has come further.
	canonical bool
	// seenIn, unless it is zero, is an old block whose state is the tip.
	seenIn   chain.Block
	diverged bool
}

func (f *Follower) newInquiry(t markedTree) *inquiry {
	a := t.mark.attempts
	// Treeline's own contracts are right, and only their events have versions. A light peer cannot tell which event of a batch is wrong.
	sameRoot := a.wrongRoots >= f.lap() && !t.Versioned() && f.mirror != nil
	return &inquiry{tree: t, attempts: a, identity: f.identities[t.Name()], sameRoot: sameRoot}
}

func (q *inquiry) fetch(ctx context.Context, s *step) {
	q.node = s.node
	q.verdict, q.err = q.judge(ctx, s)
}

func (q *inquiry) judge(ctx context.Context, s *step) (v verdict, err error) {
	t := q.tree
	if q.identity != (chain.Identity{}) {
		if err := s.node.Shows(ctx, t.Tree, q.identity); errors.Is(err, remote.ErrOtherTree) {
			return verdict{reason: err}, nil
		}
	}
	if !t.confirmed.Unlogged() {
		// A query that fails proves nothing.
		if disproved, err := remote.Twice(func() (bool, error) { return q.disprove(ctx, s) }); disproved && err == nil {
			return verdict{disproved: true}, s.node.RecheckChain(ctx)
		}
	}
	if t.tip.Confirmed < t.tip.Version && !t.tip.Unlogged() {
		stands, err := s.node.HasBlock(ctx, t.tip.Anchor)
		if !stands {
			return v, err
		}
		v.canonical = t.tip.Rooted
	}
	if q.sameRoot {
		err = q.judgeWrongRoot(ctx, s, &v)
	}
	return v, err
}

// disprove looks for proof that the confirmed state is wrong, although no reorg has shown that. It came from a snapshot,
// then, or from nodes on different branches. An older state alone is no proof: a node that lags may ignore the block that is asked for.
func (q *inquiry) disprove(ctx context.Context, s *step) (bool, error) {
	t, at := q.tree.Tree, q.tree.confirmed
	if moved, err := q.changeHasMoved(ctx, s); moved || err != nil {
		return moved, err
	}
	state, err := s.node.State(ctx, t, at.State, s.recent)
	if err != nil || t.Versioned() && state.Version == at.Version {
		return state != at.State, err
	}
	logged, err := s.node.Logged(ctx, t, at.Anchor.Number, s.recent.Number)
	if err != nil {
		return false, err
	}
	if older := state.Version < at.Version || state.Size < at.Size; older && len(logged) == 0 {
		return true, nil
	}
	if slices.ContainsFunc(logged, func(c chain.Change) bool { return c.Block == at.Anchor }) {
		return false, nil
	}
	header, err := s.node.Header(ctx, at.Anchor.Number)
	return header.Block != at.Anchor, err
}

// changeHasMoved reports whether the chain has a confirmed change in a later block than the tree has.
func (q *inquiry) changeHasMoved(ctx context.Context, s *step) (bool, error) {
	if q.attempts.moved == 0 {
		return false, nil
	}
	logged, err := s.node.Logged(ctx, q.tree.Tree, q.attempts.moved, s.recent.Number)
	for i := range logged {
		if q.tree.confirmed.Place().Moved(&logged[i], q.tree.Versioned()) {
			return s.node.HasBlock(ctx, logged[i].Block)
		}
	}
	return false, err
}

// judgeWrongRoot tells a contract that has diverged from an orphaned event, and from an update that is withheld as far as the old state can.
func (q *inquiry) judgeWrongRoot(ctx context.Context, s *step, v *verdict) error {
	tip, event := q.tree.tip, q.attempts.wrongRoot
	header, err := s.node.Header(ctx, event.Block)
	if err != nil || header.Hash != event.Hash {
		return err
	}
	v.diverged = true
	if event.Block <= tip.Anchor.Number {
		return nil
	}
	switch old, known := s.node.OldState(ctx, q.tree.Tree, tip.State, event.Block-1); {
	case !known:
	case old == tip.State:
		v.seenIn = header.ParentBlock()
	default:
		v.diverged = false
		v.reason = s.node.MissingLogs(fmt.Sprintf("blocks %d to %d should hold a change", tip.Anchor.Number, event.Block-1))
	}
	return nil
}

func (q *inquiry) commit(_ context.Context, r *round) (outcome, error) {
	f, t, v := r.follower, q.tree, q.verdict
	name := t.Name()
	t.mark.attempts.inquiredOn = q.node
	tip, _, err := r.replica.Position(name)
	f.log.Debug("an inquiry has ended", "tree", name, "verdict", v, "error", q.err)
	stale := !f.marks.stillHas(t) || tip.LastChange() != t.tip.LastChange()
	if err != nil || stale || q.err != nil {
		return finished, rpc.Final(err)
	}
	if v.disproved {
		return finished, q.undo(r)
	}
	f.marks.change(name, func(m *mark) { m.fromInquiry = v.reason })
	if v.seenIn != (chain.Block{}) {
		if _, err := r.replica.Confirm([]replica.Finding{{Name: name, State: tip.State, Block: v.seenIn}}, r.progress); err != nil {
			return finished, rpc.Final(err)
		}
	}
	edit := replica.Edit{Name: name, Canonical: v.canonical}
	if v.diverged {
		edit.Diverged = q.attempts.wrongRoot.Divergence
		f.log.Error("a tree has diverged: its contract's root is wrong, unless its description is or every endpoint withholds a log", "tree", name.String(), "event", edit.Diverged.String())
		f.due.add(name)
	}
	if _, err := r.replica.Apply([]replica.Edit{edit}, r.progress); err != nil {
		return finished, rpc.Final(err)
	}
	return finished, r.planDeeperSearch(t)
}

// undo takes back the last confirmed block. Those before may be wrong too, as after a reorg that a node with pruned
// headers has hidden. So if the tree still does not fit, the same node gets another inquiry at once, which takes back more.
func (q *inquiry) undo(r *round) error {
	f, name := r.follower, q.tree.Name()
	blocks := max(lookBackFactor*q.attempts.undone, 1)
	err := r.undo(replica.Rollback{After: before(q.tree.confirmed.Anchor.Number, blocks), Trees: []replica.Name{name}}, r.progress)
	if m := f.marks.trees[name]; m != nil {
		m.attempts.undone = blocks
		m.attempts.sinceInquiry = attemptsPerInquiry
		m.attempts.inquiredOn = q.attempts.inquiredOn
	}
	return err
}
