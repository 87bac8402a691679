package follow

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
)

// A batch is closed once it has this many words or has waited this long, so
// that narrow log ranges do not each cost a synced write.
const (
	batchWords = 1 << 15
	batchWait  = time.Second
)

// batches yields the changes that lead from at to the goal.
func (f *Follower) batches(ctx context.Context, at Position, g goal) iter.Seq2[Batch, error] {
	query := source.Query{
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
			if err := f.checkGoal(ctx, g); err != nil {
				yield(Batch{}, err)
				return false
			}
			more := yield(batch, nil)
			batch, words, opened = Batch{}, 0, time.Now()
			return more
		}
		for changes, err := range f.source.Changes(ctx, query) {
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

// checkGoal makes sure that the logs just read are of the same branch as the goal.
func (f *Follower) checkGoal(ctx context.Context, g goal) error {
	header, err := f.source.Header(ctx, g.Number)
	if err == nil && header.Block != g.Block {
		err = fmt.Errorf("block %d was replaced while its logs were read", g.Number)
	}
	return err
}
