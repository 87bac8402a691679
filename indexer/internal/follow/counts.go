package follow

import (
	"context"
	"errors"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

var errNoLogSeen = errors.New("its contract counts it, but no log of it has been seen")

// count is what is known of a contract that numbers its trees. Only its count shows a tree whose every log is missing.
type count struct {
	// held is a number below which the replica has every tree. As of block, the contract had no more.
	held, block uint64
	// askAfter spares the calls for a view that the contract may lack.
	askAfter time.Time
}

// countable lists the contracts whose trees are to be counted now.
func (f *Follower) countable() (contracts []*remote.Contract) {
	for _, c := range f.contracts {
		if c.Open() && c.Counts() && time.Now().After(f.counts[c.Address].askAfter) {
			contracts = append(contracts, c)
		}
	}
	return contracts
}

// countAdded notes that the replica has a new tree, which saves looking for it.
func (f *Follower) countAdded(t remote.Tree) {
	if known := f.counts[t.Address]; t.Open() && t.ID == t.Numbered(known.held).ID {
		known.held++
		f.counts[t.Address] = known
	}
}

// uncount notes that the replica has dropped a tree.
func (f *Follower) uncount(name replica.Name) {
	known := f.counts[name.Address]
	if id := name.ID.Big(); id.IsUint64() {
		known.held = min(known.held, id.Uint64())
	}
	f.counts[name.Address] = known
}

// lacking lists some of a contract's first trees that the replica does not have.
func (r *round) lacking(c *remote.Contract, total uint64) (trees []remote.Tree, err error) {
	const most = 1000
	known := r.follower.counts[c.Address]
	for number := known.held; number < total && len(trees) < most; number++ {
		t := c.Numbered(number)
		_, exists, err := r.replica.Position(t.Name())
		if err != nil {
			return nil, rpc.Final(err)
		}
		if !exists {
			trees = append(trees, t)
		} else if len(trees) == 0 {
			known.held = number + 1
		}
	}
	r.follower.counts[c.Address] = known
	return trees, nil
}

// addCountedTrees creates the trees that a check has counted, and of which the logs have told nothing.
func (r *round) addCountedTrees(ctx context.Context, c *check) error {
	f := r.follower
	for contract, total := range c.counts {
		if total.Err != nil {
			known := f.counts[contract.Address]
			known.askAfter = time.Now().Add(time.Minute)
			f.counts[contract.Address] = known
			continue
		}
		lacking, err := r.lacking(contract, total.Value)
		switch known := f.counts[contract.Address]; {
		case err != nil:
			return err
		case len(lacking) == 0:
			known.block = r.goal.Number
			f.counts[contract.Address] = known
		case !r.goalIsYoung() && !r.node.KeepsState(ctx, c.block.Number):
			r.unfinished = true
		default:
			// Nothing else would show that the count came wrong.
			if again, _, err := r.node.Count(ctx, contract, c.block); err != nil || again != total.Value {
				return errors.Join(err, errors.New("the count of trees changes while it is read"))
			}
			if err := r.addTrees(ctx, lacking, known.block); err != nil {
				return err
			}
		}
	}
	return nil
}

// addTrees creates empty trees that did not exist in some block, or 0 if that is not known.
func (r *round) addTrees(ctx context.Context, trees []remote.Tree, absentIn uint64) error {
	shapes, err := r.shapesOf(ctx, trees)
	if err != nil {
		return err
	}
	var edits []replica.Edit
	for _, t := range trees {
		if shape := shapes[t.Name()]; shape.Err == nil {
			edits = append(edits, replica.Edit{Name: t.Name(), Shape: &shape.Value, Noticed: r.goal.Number})
			r.follower.due.add(t.Name())
			r.follower.marks.untilChecked(t.Name(), errNoLogSeen).absentIn = absentIn
		}
	}
	_, err = r.replica.Apply(edits, r.progress)
	return rpc.Final(err)
}
