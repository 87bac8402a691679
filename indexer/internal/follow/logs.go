package follow

import (
	"context"
	"iter"
	"maps"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/prefetch"
	"github.com/treeline/treeline/internal/rpc"
)

// overlap is how many blocks are read again where a range is read anyway. Logs may trail the head, and a few more blocks rarely cost a call.
const overlap = 4

// readLogs brings the tips to the goal, unless a check has shown that they are there.
func (r *round) readLogs(ctx context.Context, c *check) error {
	f := r.follower
	cursors, err := r.cursorsToGoal(ctx)
	if err != nil {
		return err
	}
	skip, err := r.logsMayGoUnread(c)
	if err != nil {
		return err
	}
	if !skip && r.progress.NextBlock <= r.goal.Number {
		for b, err := range r.newBatches(ctx) {
			if err == nil {
				err = r.commitBatch(ctx, b, cursors)
			}
			if err != nil {
				return err
			}
		}
	}
	r.progress = advanced(r.progress, r.goal.Number, cursors...)
	f.branch.head = r.head
	f.branch.goal = r.goal
	f.health.scanned(r.goal.Number)
	return nil
}

// cursorsToGoal ends with the goal. After a long way it has an older block too, or a reorg of the goal would lead back to the start.
func (r *round) cursorsToGoal(ctx context.Context) ([]chain.Block, error) {
	if r.goal.Number <= r.progress.Cursor().Number+2*nearBlocks {
		return []chain.Block{r.goal.Block}, nil
	}
	older, err := remote.Twice(func() (remote.Header, error) { return r.node.Header(ctx, r.goal.Number-nearBlocks) })
	if remote.Withheld(err) {
		return []chain.Block{r.goal.Block}, nil
	}
	return []chain.Block{older.Block, r.goal.Block}, err
}

func advanced(progress replica.Progress, through uint64, cursors ...chain.Block) replica.Progress {
	progress.NextBlock = max(progress.NextBlock, through+1)
	for _, cursor := range cursors {
		if cursor != (chain.Block{}) {
			progress = progress.WithCursor(cursor)
		}
	}
	return progress
}

// newBatches reads the next batch while the last is hashed and written.
func (r *round) newBatches(ctx context.Context) iter.Seq2[*batch, error] {
	f, next := r.follower, r.progress.NextBlock
	reader := batcher{node: r.node, goal: r.goal, oddHashes: &f.oddHashes, passed: f.health.scanned}
	if next == r.goal.Number {
		return func(yield func(*batch, error) bool) { yield(reader.goalBatch(ctx, f.contracts)) }
	}
	first := min(next, max(before(next, overlap), r.progress.FirstBlock))
	reading := remote.Reading{Contracts: f.contracts, Blocks: logs.Range{First: first, Last: r.goal.Number}, Recent: r.newestKnown(), PassQuiet: true}
	return prefetch.Ahead(ctx, func(ctx context.Context) iter.Seq2[*batch, error] { return reader.batches(ctx, reading) })
}

func (r *round) commitBatch(ctx context.Context, b *batch, cursorsToGoal []chain.Block) error {
	f := r.follower
	if b.words > 0 {
		if err := r.recheckHead(ctx); err != nil {
			return err
		}
	}
	cursors := []chain.Block{b.matched}
	if b.last {
		cursors = cursorsToGoal
	}
	misfits, err := r.apply(ctx, b, advanced(r.progress, b.through, cursors...))
	// While old logs are unread, new ones are not expected to fit.
	maps.DeleteFunc(misfits, func(name replica.Name, _ error) bool { return r.progress.HasUnread(name.Address) })
	f.marks.explain(misfits)
	return err
}

// record commits only the progress.
func (r *round) record(progress replica.Progress) error {
	_, err := r.replica.Apply(nil, progress)
	if err == nil {
		r.progress = progress
	}
	return rpc.Final(err)
}
