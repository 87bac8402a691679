package follow

import (
	"cmp"
	"context"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// This file is for a goal that trails the head, on a node that gives only the latest state. It may have pruned the goal's, or
// may ignore which block is asked for. A tree that has the latest state lacks no log. Nor does one whose next change is
// after the goal. Only the root of its last event can confirm that one.

// lookahead is what earlier rounds have learned of the blocks after the goal.
type lookahead struct {
	// statePruned means that the last check found no state at the goal.
	statePruned bool
	// next has the next change of some trees.
	next map[replica.Name]chain.Mark
}

func (l *lookahead) forget() { l.next = nil }

// askAtGoalOrLatest returns the block at which it has asked.
func (r *round) askAtGoalOrLatest(ctx context.Context, views *remote.Views) (remote.Header, error) {
	l := &r.follower.lookahead
	if !l.statePruned || r.node.KeepsState(ctx, r.goal.Number) {
		err := r.node.Ask(ctx, views, r.goal)
		l.statePruned = rpc.Refused(err) && r.follower.config.trailing()
		if !l.statePruned {
			return r.goal, err
		}
	}
	latest, err := r.latest(ctx)
	if err != nil {
		return latest, err
	}
	return latest, r.node.Ask(ctx, views, latest)
}

// excuseLaterChanges takes the trees that differ only by changes after the goal out of those that differ. It returns findings for some.
func (r *round) excuseLaterChanges(ctx context.Context, c *check, differing []difference) (findings []replica.Finding, rest []difference, err error) {
	f := r.follower
	if !f.config.trailing() || len(differing) == 0 {
		return nil, differing, nil
	}
	candidates, err := r.answeredWithLatest(ctx, c, differing)
	if err == nil {
		err = r.findNextChanges(ctx, candidates)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, d := range differing {
		name := d.tree.Name()
		if !r.changesLater(d) {
			rest = append(rest, d)
			continue
		}
		canonical := false
		if d.at.Confirmed < d.at.Version && d.at.Rooted {
			if canonical, err = hasHeader(ctx, r.node, d.at.Anchor); err != nil {
				return nil, nil, err
			}
		}
		switch {
		case d.at.Confirmed == d.at.Version:
			findings = append(findings, replica.Finding{Name: name, State: d.at.State, Block: cmp.Or(d.at.Seen, d.at.Anchor)})
		case canonical:
			findings = append(findings, replica.Finding{Name: name, State: d.at.State, Block: d.at.Anchor})
		case d.at.Rooted: // its last log is an orphan
			rest = append(rest, d)
		default:
			f.marks.set(name, fmt.Errorf("the events cannot be checked by themselves, as in lazy mode, "+
				"and %s gives no state of block %d: it has pruned that, or ignores which block is asked for", r.node, r.goal.Number))
		}
	}
	return findings, rest, nil
}

func (r *round) changesLater(d difference) bool {
	next, known := r.follower.lookahead.next[d.tree.Name()]
	return known && next.Version == d.at.Version+1 && next.Block.Number > r.goal.Number
}

// answeredWithLatest returns the trees that may have a later change which is not known yet, since the check has found their latest state.
func (r *round) answeredWithLatest(ctx context.Context, c *check, differing []difference) ([]difference, error) {
	var open []difference
	for _, d := range differing {
		if !r.changesLater(d) && !d.at.HasDiverged() {
			open = append(open, d)
		}
	}
	if c.block != r.goal || len(open) == 0 {
		return open, nil
	}
	latest, err := r.latest(ctx)
	if err != nil {
		return nil, err
	}
	var views remote.Views
	var answers []*remote.Answer[chain.State]
	for _, d := range open {
		answers = append(answers, views.State(d.tree, d.at.State))
	}
	if err := r.node.Ask(ctx, &views, latest); err != nil {
		return nil, err
	}
	var same []difference
	for i, d := range open {
		if answers[i].Err == nil && d.tree.Comparable(answers[i].Value, d.at.State) == d.found {
			same = append(same, d)
		}
	}
	return same, nil
}

// findNextChanges reads the logs after the goal, until it has seen a change of each tree.
func (r *round) findNextChanges(ctx context.Context, differing []difference) error {
	latest := r.newestKnown()
	if len(differing) == 0 || latest.Number <= r.goal.Number {
		return nil
	}
	l := &r.follower.lookahead
	if l.next == nil {
		l.next = map[replica.Name]chain.Mark{}
	}
	open := map[replica.Name]difference{}
	var trees []remote.Tree
	for _, d := range differing {
		open[d.tree.Name()] = d
		trees = append(trees, d.tree)
	}
	reading := remote.Reading{Contracts: narrowedTo(trees), Blocks: logs.Range{First: r.goal.Number + 1, Last: latest.Number}, Recent: latest}
	for page, err := range r.node.Events(ctx, reading) {
		if err != nil {
			return err
		}
		var b batch
		b.add(page)
		for _, logged := range b.trees {
			d, wanted := open[logged.name]
			if !wanted || len(logged.changes) == 0 {
				continue
			}
			delete(open, logged.name)
			place := d.at.Place()
			if next, _ := place.Continue(logged.changes, d.tree.Versioned()); len(next) > 0 {
				l.next[logged.name] = chain.Mark{Version: next[0].Version, Block: next[0].Block}
			}
		}
		if len(open) == 0 {
			break
		}
	}
	return nil
}

// hasHeader reports whether a node has a block as its canonical one.
func hasHeader(ctx context.Context, node *remote.Node, block chain.Block) (bool, error) {
	header, err := node.Header(ctx, block.Number)
	if remote.Withheld(err) {
		return false, nil
	}
	return header.Block == block, err
}
