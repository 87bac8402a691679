package follow

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// A goal may trail the head, on a node that gives only the latest state. It has pruned the goal's, or ignores which block is
// asked for. A tip that equals the latest state is then confirmed as usual. A tip that differs is not marked if the tree's next
// change comes after the goal, but only the root of its last event can confirm it.
//
// Where events have neither a version nor a root, a change may be missing before that next one. That shows once the goal has passed it.

// trailing is what earlier rounds have learned of the blocks after the goal.
type trailing struct {
	// statePruned means that the last check found no state at the goal.
	statePruned bool
	// next has the next change of some trees.
	next map[replica.Name]chain.Mark
}

// askTrailing asks at the goal if it can, and else moves the check to the latest block.
func (r *round) askTrailing(ctx context.Context, c *check, views *remote.Views) (err error) {
	t := &r.follower.trailing
	if !t.statePruned || r.node.KeepsState(ctx, r.goal.Number) {
		err := r.node.Ask(ctx, views, r.goal)
		t.statePruned = rpc.Refused(err)
		if !t.statePruned {
			return err
		}
	}
	if c.block, err = r.latest(ctx); err != nil {
		return err
	}
	return r.node.Ask(ctx, views, c.block)
}

// explainByLaterChanges settles the trees that differ only by changes after the goal.
func (r *round) explainByLaterChanges(ctx context.Context, c *check, s *settlement) (err error) {
	unexplained := slices.DeleteFunc(slices.Clone(s.differing), func(d comparison) bool { return r.changesLater(d) || r.isKnownWrong(d) })
	if c.block == r.goal {
		unexplained, err = r.keepThoseAtLatest(ctx, unexplained)
	}
	if err == nil {
		err = r.findNextChanges(ctx, unexplained)
	}
	if err != nil {
		return err
	}
	var rest []comparison
	for _, d := range s.differing {
		finding := replica.Finding{Name: d.tree.Name(), State: d.at.State, Block: d.at.Anchor}
		switch {
		case !r.changesLater(d) || r.isKnownWrong(d):
			rest = append(rest, d)
		case d.at.Confirmed == d.at.Version:
			finding.Block = cmp.Or(d.at.Seen, d.at.Anchor)
			s.fitting = append(s.fitting, finding)
		case !d.at.Rooted:
			r.follower.marks.untilChecked(finding.Name, fmt.Errorf("the events cannot be checked by themselves, as in lazy mode, "+
				"and %s gives no state of block %d: it has pruned that, or ignores which block is asked for", r.node, r.goal.Number))
		default:
			if canonical, err := r.node.HasBlock(ctx, d.at.Anchor); err != nil {
				return err
			} else if canonical {
				s.fitting = append(s.fitting, finding)
			} else {
				rest = append(rest, d)
			}
		}
	}
	s.differing = rest
	return nil
}

func (r *round) isKnownWrong(d comparison) bool {
	return d.at.HasDiverged() || r.lacksLogs(d.tree.Name(), d.at)
}

func (r *round) changesLater(d comparison) bool {
	next, known := r.follower.trailing.next[d.tree.Name()]
	return known && next.Version == d.at.Version+1 && next.Block.Number > r.goal.Number
}

// keepThoseAtLatest asks about some trees again, at the latest block. If that gives what the goal gave, the node may have ignored the goal.
func (r *round) keepThoseAtLatest(ctx context.Context, differing []comparison) (same []comparison, err error) {
	if len(differing) == 0 {
		return nil, nil
	}
	latest, err := r.latest(ctx)
	if err != nil {
		return nil, err
	}
	var views remote.Views
	var answers []*remote.Answer[chain.State]
	for _, d := range differing {
		answers = append(answers, views.State(d.tree, d.at.State))
	}
	if err := r.node.Ask(ctx, &views, latest); err != nil {
		return nil, err
	}
	for i, d := range differing {
		if answers[i].Err == nil && d.tree.Comparable(answers[i].Value, d.at.State) == d.found {
			same = append(same, d)
		}
	}
	return same, nil
}

// findNextChanges reads the logs after the goal, until it has seen a change of each tree.
func (r *round) findNextChanges(ctx context.Context, differing []comparison) error {
	latest := r.newestKnown()
	if len(differing) == 0 || latest.Number <= r.goal.Number {
		return nil
	}
	open := map[replica.Name]comparison{}
	var trees []remote.Tree
	for _, d := range differing {
		open[d.tree.Name()] = d
		trees = append(trees, d.tree)
	}
	reading := remote.Reading{Contracts: remote.NarrowedTo(trees), Blocks: logs.Range{First: r.goal.Number + 1, Last: latest.Number}, Recent: latest}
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
			if err := r.noteIfNext(d, logged.changes); err != nil {
				return err
			}
		}
		if len(open) == 0 {
			break
		}
	}
	return nil
}

// noteIfNext keeps the first of a tree's later changes, if that follows on from its tip.
func (r *round) noteIfNext(d comparison, later []chain.Change) error {
	f, place := r.follower, d.at.Place()
	next, _ := place.Continue(later, d.tree.Versioned())
	if len(next) == 0 {
		return nil
	}
	if f.mirror != nil { // a light peer's tree has versions or only appends, so the place is enough
		if fits, err := f.mirror.Fits(d.tree.Name(), next[0]); !fits {
			return rpc.Final(err)
		}
	}
	f.trailing.next[d.tree.Name()] = chain.Mark{Version: next[0].Version, Block: next[0].Block}
	return nil
}
