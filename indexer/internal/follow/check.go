package follow

import (
	"context"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

var errCatchingUp = errors.New("its old logs are being read")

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

// askFirst asks about the trees that are due, and how many each contract has.
func (r *round) askFirst(ctx context.Context) (*check, error) {
	selected, err := r.follower.due.first(r.replica, r.node.TreesAtOnce())
	if err != nil {
		return nil, rpc.Final(err)
	}
	c, err := r.ask(ctx, selected, r.follower.countable())
	if err == nil && len(c.trees) > 0 && c.trees[0].answer.Err == nil {
		r.follower.health.update(func(h *Health) { h.Target = c.trees[0].answer.Value })
	}
	return c, err
}

func (r *round) askNext(ctx context.Context) (*check, error) {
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
		if t := r.follower.tree(name); exists {
			c.trees = append(c.trees, question{t, at.State, views.State(t, at.State)})
		}
	}
	var err error
	c.block, err = r.askAtGoalOrLatest(ctx, &views)
	return c, err
}

// showsNothingNew reports whether a check has shown that no log up to the goal is worth reading.
func (r *round) showsNothingNew(c *check) (bool, error) {
	if !c.selection.whole || c.block != r.goal {
		return false, nil
	}
	for _, contract := range r.follower.contracts {
		if contract.Protocol.Traits().Confirms {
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

// settle confirms each tree that fits what a check has found, and marks the others. The logs must have been read up to the goal.
func (r *round) settle(ctx context.Context, c *check) error {
	f := r.follower
	var findings []replica.Finding
	var differing []difference
	var askAgain []replica.Name
	for _, q := range c.trees {
		name := q.tree.Name()
		at, _, err := r.replica.Position(name)
		if err != nil {
			return rpc.Final(err)
		}
		finding := replica.Finding{Name: name, State: q.found(at.State), Block: r.goal.Block}
		fault := q.answer.Err
		if fault == nil && finding.State != at.State && finding.State.Size == at.Size {
			finding.Slots, fault = r.doubtedSlots(ctx, q.tree, c.block)
		}
		switch {
		case fault != nil && !remote.ContractsFault(fault):
			return fault
		case fault != nil:
			f.marks.unanswered(name, at, fmt.Errorf("views at block %d: %w", c.block.Number, fault))
		case !q.tree.Exact() && finding.State != at.State && q.about != at.State: // it has confirmed an earlier tip
			askAgain = append(askAgain, name)
		case !q.tree.Exact() && finding.State == at.State && r.lacksLogs(name, at): // it would confirm any earlier state
			f.marks.differs(name, at, errCatchingUp)
		case finding.State == at.State || len(finding.Slots) > 0:
			findings = append(findings, finding)
		default:
			differing = append(differing, difference{q.tree, at, finding.State})
		}
	}
	later, differing, err := r.excuseLaterChanges(ctx, c, differing)
	if err != nil {
		return err
	}
	for _, d := range differing {
		f.marks.differs(d.tree.Name(), d.at, d.reason(r.node, c.block.Number))
	}
	if err := r.confirm(append(findings, later...)); err != nil {
		return err
	}
	f.due.done(c.selection)
	for _, name := range askAgain {
		f.due.add(name)
	}
	return nil
}

// confirm also records the round's progress.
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
		marks.differs(finding.Name, at, misfit)
	}
	return nil
}

// lacksLogs reports whether a tree is known to lack logs that no repair has read since.
func (r *round) lacksLogs(name replica.Name, at replica.Position) bool {
	_, unread := r.progress.Unread[name.Address]
	return unread || at.Behind && !r.follower.marks.rescanned(name)
}

// doubtedSlots reads the slots that a tree's events have left in doubt.
func (r *round) doubtedSlots(ctx context.Context, t remote.Tree, block remote.Header) (map[uint64]field.Element, error) {
	f := r.follower
	if !t.Protocol.Traits().Doubts || f.mirror == nil {
		return nil, nil
	}
	doubts, err := f.mirror.Doubts(t.Name())
	if err != nil {
		return nil, rpc.Final(err)
	}
	return r.node.Slots(ctx, t, doubts, block)
}

// difference is a tree whose tip is not what the contract has.
type difference struct {
	tree  remote.Tree
	at    replica.Position
	found chain.State
}

func (d difference) reason(node *remote.Node, block uint64) error {
	ahead := d.found.Version > d.at.Version || d.found.Size > d.at.Size
	if ahead || !d.tree.Versioned() && d.at.Confirmed == d.at.Version {
		return node.MissingLogs(fmt.Sprintf("a change after version %d should be there by block %d", d.at.Version, block))
	}
	return replica.Mismatch(d.at.State, d.found, block)
}
