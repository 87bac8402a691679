package follow

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
)

// A batch is closed once it has this many words or has waited this long, so
// that narrow log ranges do not each cost a synced write.
const (
	batchWords = 1 << 15
	batchWait  = time.Second
)

// batches yields the changes that lead from at to the goal.
func (r *round) batches(ctx context.Context, at Position) iter.Seq2[Batch, error] {
	g := r.goal
	query := remote.Query{
		After: at.Version, AfterBlock: at.Anchor.Number, StartBlock: at.NextBlock,
		Until: g.state.Version, UntilBlock: g.stateBlock,
	}
	return func(yield func(Batch, error) bool) {
		var batch Batch
		words, opened := 0, time.Now()
		flush := func() bool {
			if len(batch.Changes) == 0 {
				return true
			}
			if err := r.place(ctx, &batch); err != nil {
				yield(Batch{}, err)
				return false
			}
			more := yield(batch, nil)
			batch, words, opened = Batch{}, 0, time.Now()
			return more
		}
		for changes, err := range r.node.Changes(ctx, query) {
			if err != nil {
				if flush() {
					yield(Batch{}, err)
				}
				return
			}
			if beyond := slices.IndexFunc(changes, func(c chain.Change) bool { return c.Block.Number > g.Number }); beyond >= 0 {
				batch.Changes = append(batch.Changes, changes[:beyond]...)
				break
			}
			batch.Changes = append(batch.Changes, changes...)
			for i := range changes {
				words += 4 + len(changes[i].Leaves) + len(changes[i].Siblings)
			}
			if changes[len(changes)-1].Version == g.state.Version {
				batch.Want, batch.Block = &g.state, g.Block
			} else if (words >= batchWords || time.Since(opened) >= batchWait) && !flush() {
				return
			}
		}
		flush()
	}
}

// place makes sure that the logs just read are of the same branch as the goal, and that the last of them has
// the hash of a header. Only such a hash can later show a reorg: on some chains, logs carry hashes of their own.
func (r *round) place(ctx context.Context, batch *Batch) error {
	if err := r.checkGoal(ctx); err != nil {
		return err
	}
	if r.config.Confirmations > 0 { // a head whose number came too high would take them away
		if standing, err := r.standingOf(ctx, r.head.Block); standing != canonical {
			return cmp.Or(err, fmt.Errorf("block %d was replaced while it was read", r.head.Number))
		}
	}
	batch.Deployment = r.source.Deployment()
	logged := batch.Changes[len(batch.Changes)-1].Block
	if r.goal.vouchesFor(logged) {
		r.oddHashes = 0
		return nil
	}
	header, err := r.node.Header(ctx, logged.Number)
	switch {
	case remote.Withheld(err) && (batch.Want != nil || r.goal.buries(logged)):
		return nil
	case err != nil:
		return err
	case header.Block == logged:
		r.oddHashes = 0
		return nil
	}
	if r.oddHashes++; r.oddHashes < oddHashesUntilHabit {
		return fmt.Errorf("the logs of block %d at %s are of another block than its header", logged.Number, r.node)
	}
	batch.Unplaced = true
	for i := range batch.Changes {
		if batch.Changes[i].Block == logged {
			batch.Changes[i].Block = header.Block
		}
	}
	return nil
}

const oddHashesUntilHabit = 3

// checkGoal returns an error unless the followed block is still what it was.
func (r *round) checkGoal(ctx context.Context) error {
	header, err := r.node.Header(ctx, r.goal.Number)
	if err == nil && (header.Block != r.goal.Block || header.Parent != r.goal.Parent) {
		err = fmt.Errorf("block %d was replaced while it was read", r.goal.Number)
	}
	return err
}
