package follow

import (
	"context"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// check is what the contracts' views have said of some trees, in one block.
type check struct {
	selection selection
	// block is the goal, or else the latest block if the node has pruned the goal's state.
	block  remote.Header
	trees  []question
	counts map[*remote.Contract]*remote.Answer[uint64]
}

// question is about one tree's state.
type question struct {
	tree remote.Tree
	// about is the tip when it was asked.
	about  chain.State
	answer *remote.Answer[chain.State]
}

// found returns the contract's state, such that it equals a tip if it is the same tree.
func (q question) found(tip chain.State) chain.State { return q.tree.Comparable(q.answer.Value, tip) }

// askDue is a round's first check. It also asks how many trees each contract has.
func (r *round) askDue(ctx context.Context) (*check, error) {
	selected, err := r.follower.due.first(r.replica, r.node.TreesAtOnce())
	if err != nil {
		return nil, rpc.Final(err)
	}
	c, err := r.ask(ctx, selected, r.follower.countable())
	if err == nil && len(c.trees) == 1 && c.trees[0].answer.Err == nil {
		r.follower.health.update(func(h *Health) { h.Target = c.trees[0].answer.Value })
	}
	return c, err
}

// askMore is any further check.
func (r *round) askMore(ctx context.Context) (*check, error) {
	selected, err := r.follower.due.next(r.replica, r.node.TreesAtOnce())
	if err != nil {
		return nil, rpc.Final(err)
	}
	return r.ask(ctx, selected, nil)
}

func (r *round) ask(ctx context.Context, selected selection, counted []*remote.Contract) (*check, error) {
	c := &check{selection: selected, block: r.goal, counts: map[*remote.Contract]*remote.Answer[uint64]{}}
	var views remote.Views
	for _, contract := range counted {
		c.counts[contract] = views.Count(contract)
	}
	for _, name := range selected.names {
		at, exists, err := r.replica.Position(name)
		if err != nil {
			return nil, rpc.Final(err)
		}
		if exists {
			t := r.follower.tree(name)
			c.trees = append(c.trees, question{t, at.State, views.State(t, at.State)})
		}
	}
	if r.follower.config.trailing() {
		return c, r.askTrailing(ctx, c, &views)
	}
	return c, r.node.Ask(ctx, &views, r.goal)
}

// logsMayGoUnread reports whether a check has shown that no tree has changed up to the goal, and that there is no new one.
func (r *round) logsMayGoUnread(c *check) (bool, error) {
	if !c.selection.whole || c.block != r.goal {
		return false, nil
	}
	for _, contract := range r.follower.contracts {
		if !contract.ShowsAll() {
			return false, nil
		}
		if !contract.Open() {
			continue
		}
		count := c.counts[contract]
		if count == nil || count.Err != nil {
			return false, nil
		}
		if lacking, err := r.lacking(contract, count.Value); len(lacking) > 0 || err != nil {
			return false, err
		}
	}
	for _, q := range c.trees {
		fits := q.answer.Err == nil && q.found(q.about) == q.about
		if !fits && !r.follower.marks.hasDiverged(q.tree.Name()) {
			return false, nil
		}
	}
	return true, nil
}

// comparison is a tree's tip, beside the state that a check has found.
type comparison struct {
	tree  remote.Tree
	at    replica.Position
	found chain.State
}

// settlement is how the trees of one check are sorted out.
type settlement struct {
	// fitting are to be confirmed. differing are to be marked, unless something explains them.
	fitting   []replica.Finding
	differing []comparison
	askAgain  []replica.Name
}

// settle confirms each tree that fits what a check has found, and marks the others. The logs must have been read up to the goal.
func (r *round) settle(ctx context.Context, c *check) error {
	f := r.follower
	s, err := r.compare(c)
	if err == nil && f.config.trailing() {
		err = r.explainByLaterChanges(ctx, c, s)
	}
	if err == nil {
		err = r.explainByDoubts(ctx, c, s)
	}
	if err != nil {
		return err
	}
	for _, d := range s.differing {
		f.marks.forRepair(d.tree.Name(), d.at, r.whyItDiffers(d, c.block.Number)).differsIn = r.goal.Number
	}
	if err := r.confirm(s.fitting); err != nil {
		return err
	}
	f.due.done(c.selection)
	for _, name := range s.askAgain {
		f.due.add(name)
	}
	return nil
}

// compare marks the trees whose views have failed, and sorts out the others.
func (r *round) compare(c *check) (*settlement, error) {
	s := new(settlement)
	for _, q := range c.trees {
		name := q.tree.Name()
		at, _, err := r.replica.Position(name)
		if err != nil {
			return nil, rpc.Final(err)
		}
		found := q.found(at.State)
		fits := found == at.State
		// Views that only vouch for a state say nothing of a later one.
		askedTooEarly := q.tree.OnlyVouches() && q.about != at.State
		mayBeOutdated := q.tree.OnlyVouches() && r.lacksLogs(name, at)
		switch {
		case q.answer.Err != nil:
			r.follower.marks.unanswered(name, at, fmt.Errorf("views at block %d: %w", c.block.Number, q.answer.Err))
		case fits && !mayBeOutdated:
			s.fitting = append(s.fitting, replica.Finding{Name: name, State: found, Block: r.goal.Block})
		case !fits && askedTooEarly:
			s.askAgain = append(s.askAgain, name)
		default:
			s.differing = append(s.differing, comparison{q.tree, at, found})
		}
	}
	return s, nil
}

// lacksLogs reports whether a tree is known to lack logs that no repair has read since.
func (r *round) lacksLogs(name replica.Name, at replica.Position) bool {
	return r.follower.awaitsBackfill(name, at, r.progress) || at.Behind && !r.follower.marks.rescanned(name)
}

// explainByDoubts reads the slots that a tree's events have left in doubt. The replica then finds out whether they make it fit.
func (r *round) explainByDoubts(ctx context.Context, c *check, s *settlement) error {
	var rest []comparison
	for _, d := range s.differing {
		name := d.tree.Name()
		if !d.tree.Protocol.Traits().Doubts || d.found.Size != d.at.Size {
			rest = append(rest, d)
			continue
		}
		doubts, err := r.follower.mirror.Doubts(name)
		if err != nil {
			return rpc.Final(err)
		}
		slots, err := r.node.Slots(ctx, d.tree, doubts, c.block)
		switch {
		case remote.ContractsFault(err):
			r.follower.marks.unanswered(name, d.at, err)
		case err != nil:
			return err
		case len(slots) == 0:
			rest = append(rest, d)
		default:
			s.fitting = append(s.fitting, replica.Finding{Name: name, State: d.found, Block: r.goal.Block, Slots: slots})
		}
	}
	s.differing = rest
	return nil
}

func (r *round) whyItDiffers(d comparison, block uint64) error {
	ahead := d.found.Version > d.at.Version || d.found.Size > d.at.Size
	switch {
	case r.follower.awaitsBackfill(d.tree.Name(), d.at, r.progress):
		return backfilling(r.progress.Unread[d.tree.Address])
	case d.found == d.at.State:
		return errors.New("its logs are being read again")
	case ahead, !d.tree.Versioned() && d.at.Confirmed == d.at.Version:
		return r.node.MissingLogs(fmt.Sprintf("a change after version %d should be there by block %d", d.at.Version, block))
	case d.tree.OnlyVouches() && d.found.Root.IsZero():
		return fmt.Errorf("%w: they give %s, but in block %d it does not know that root", replica.ErrMismatch, d.at.State, block)
	}
	return replica.Mismatch(d.at.State, d.found, block)
}

// confirm also writes the round's progress, even with no findings.
func (r *round) confirm(findings []replica.Finding) error {
	marks := r.follower.marks
	misfits, err := r.replica.Confirm(findings, r.progress)
	if err != nil {
		return rpc.Final(err)
	}
	for _, finding := range findings {
		misfit := misfits[finding.Name]
		if misfit == nil {
			marks.clear(finding.Name)
			continue
		}
		at, _, err := r.replica.Position(finding.Name)
		if err != nil {
			return rpc.Final(err)
		}
		marks.forRepair(finding.Name, at, misfit)
	}
	return nil
}
