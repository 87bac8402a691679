package follow

import (
	"cmp"
	"context"
	"maps"
	"math/big"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
)

// Logs cannot show that their last one is missing. So each tree is compared with the contract's
// views when it has changed, after a catch-up, and from then on in rotation.
const (
	// One step of the rotation takes this many trees, with Multicall3 and without.
	fullComparison, singleComparison = 250, 4
	pollsAStep                       = 30
	// When more trees than this have changed, all are compared.
	mostTouched = 1000
)

func (f *Follower) rotationPause() time.Duration { return pollsAStep * f.config.Poll }

func (r *round) compareAnew(p *Progress) {
	p.Compared, r.forest.compared = false, nil
	clear(r.forest.touched)
}

func (r *round) compare(ctx context.Context, p Progress) error {
	for !p.Compared {
		done, err := r.rotate(ctx, &p, fullComparison)
		if err != nil {
			return err
		}
		if p.Compared = done; done {
			r.forest.compareAt = time.Now().Add(r.rotationPause())
			if err := r.forest.Commit(nil, p); err != nil {
				return err
			}
		}
	}
	if err := r.compareTouched(ctx, p); err != nil || time.Now().Before(r.forest.compareAt) {
		return err
	}
	step := singleComparison
	if r.node.Bundles(ctx) {
		step = fullComparison
	}
	_, err := r.rotate(ctx, &p, step)
	if err == nil {
		r.forest.compareAt = time.Now().Add(r.rotationPause())
	}
	return err
}

func (r *round) compareTouched(ctx context.Context, p Progress) error {
	for names := range slices.Chunk(slices.Collect(maps.Keys(r.forest.touched)), fullComparison) {
		if err := r.compareTrees(ctx, &p, names); err != nil {
			return err
		}
		for _, name := range names {
			delete(r.forest.touched, name)
		}
	}
	return nil
}

// rotate compares the next trees, and reports whether they were the last. Before the first, it counts them all.
func (r *round) rotate(ctx context.Context, p *Progress, count int) (done bool, err error) {
	if r.forest.compared == nil {
		if err := r.census(ctx, p); err != nil {
			return false, err
		}
	}
	names, err := r.forest.Names(r.forest.compared, count+1)
	if done = len(names) <= count; err == nil {
		names = names[:min(len(names), count)]
		err = r.compareTrees(ctx, p, names)
	}
	if err != nil {
		return false, err
	}
	for _, name := range names {
		delete(r.forest.touched, name)
	}
	if r.forest.compared = lastOf(names); done {
		r.forest.compared = nil
	}
	return done, nil
}

// stateBlockOf returns the block to read states at: see readState.
func (r *round) stateBlockOf(ctx context.Context, t remote.Tree) (uint64, error) {
	if !r.trailing() {
		return r.goal.Number, nil
	}
	_, block, err := r.readState(ctx, t, chain.State{})
	return block, err
}

func (r *round) compareTrees(ctx context.Context, p *Progress, names []remote.Name) error {
	var trees []remote.Tree
	var positions []Position
	var mirrored []chain.State
	for _, name := range names {
		if at, exists, err := r.forest.Position(name); err != nil {
			return err
		} else if exists && !at.HasDiverged() {
			trees, positions, mirrored = append(trees, r.treeOf(name)), append(positions, at), append(mirrored, at.State)
		}
	}
	if len(trees) == 0 {
		return nil
	}
	block, err := r.stateBlockOf(ctx, trees[0])
	if err != nil {
		return err
	}
	states, err := r.node.States(ctx, trees, mirrored, block)
	if err != nil {
		return err
	}
	var edits []Edit
	for i, at := range positions {
		switch name := trees[i].Name(); {
		case at.Behind && trees[i].Protocol.Traits().Confirms: // an earlier state would pass too
		case states[i] == at.State && at.Troubled():
			edits = append(edits, Edit{Name: name, Batch: Batch{Want: &states[i], Block: r.goal.Block}})
		case states[i] == at.State:
		case at.Version == 0 && block == r.goal.Number && !p.Searched && at.Origin == 0:
			return r.searchFurtherBack(*p)
		case !at.Behind:
			edits = append(edits, Edit{Name: name, Batch: Batch{Note: func(p *Position) { p.FallBehind(r.goal.Number) }}})
		}
	}
	if len(edits) == 0 {
		return nil
	}
	return r.forest.Commit(edits, *p)
}

// searchFurtherBack is for when a tree lacks its very first change: the sweep may have started too late, and then other trees are missing too.
func (r *round) searchFurtherBack(p Progress) error {
	for _, c := range r.source.Contracts() {
		c.Distrust()
	}
	p.Unstarted, p.Searched = r.addresses(), true
	return cmp.Or(r.forest.Commit(nil, p), errAgain)
}

// census adds the trees that a contract counts, and of which no log was seen.
func (r *round) census(ctx context.Context, p *Progress) error {
	for _, c := range r.source.Contracts() {
		if _, counts := c.Protocol.(protocol.Counter); !counts || !c.Open() {
			continue
		}
		block, err := r.stateBlockOf(ctx, remote.Tree{Contract: c, ID: "0"})
		if err != nil {
			return err
		}
		ask := func() (uint64, error) {
			count, _, err := r.node.Count(ctx, c, block)
			return count, err
		}
		count, err := ask()
		if err != nil {
			return err
		}
		lacks, err := r.lacksTreeBelow(c, count)
		if lacks {
			if count, err = remote.Twice(ask); err == nil {
				err = r.addUncounted(ctx, p, c, count, block)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// lacksTreeBelow does not go by the number of trees alone, since a log with a wrong ID may have made one too many.
func (r *round) lacksTreeBelow(c *remote.Contract, count uint64) (bool, error) {
	if count == 0 {
		return false, nil
	}
	beyond, err := r.forest.Names(&remote.Name{Address: c.Address, ID: idOf(count - 1)}, fullComparison)
	beyond = slices.DeleteFunc(beyond, func(name remote.Name) bool { return name.Address != c.Address })
	return err == nil && count > r.forest.Count(c.Address)-uint64(len(beyond)), err
}

func idOf(number uint64) protocol.ID { return protocol.IDOf(new(big.Int).SetUint64(number)) }

func (r *round) addUncounted(ctx context.Context, p *Progress, c *remote.Contract, count, block uint64) error {
	var edits []Edit
	for number := uint64(0); number < count && len(edits) < mostTouched; number++ {
		t := remote.Tree{Contract: c, ID: idOf(number)}
		if _, exists, err := r.forest.Position(t.Name()); err != nil {
			return err
		} else if exists {
			continue
		}
		if number == 0 && !p.Searched && (block == r.goal.Number || r.forest.Count(c.Address) > 0) {
			return r.searchFurtherBack(*p)
		}
		shape, err := r.node.Shape(ctx, t)
		if err != nil {
			return err
		}
		// It counts as created just now, so that a reorg drops it and the next census decides again.
		edits = append(edits, Edit{Name: t.Name(), Shape: &shape, Batch: Batch{Note: func(p *Position) { p.Created = r.goal.Number }}})
		r.forest.touched[t.Name()], p.LastChange = true, r.goal.Number
	}
	return r.forest.Commit(edits, *p)
}
