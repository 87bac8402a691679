package follow

import (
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
func (t *trip) batches(ctx context.Context, at Position) iter.Seq2[Batch, error] {
	g, query := t.goal, t.query(at)
	return func(yield func(Batch, error) bool) {
		var batch Batch
		words, opened, stopped := 0, time.Now(), false
		flush := func() bool {
			if stopped || len(batch.Changes) == 0 && batch.Note == nil {
				return !stopped
			}
			err := t.place(ctx, &batch)
			stopped = !yield(batch, err) || err != nil
			batch, words, opened = Batch{}, 0, time.Now()
			return !stopped
		}
		// A long stretch without changes is recorded too, so that a restart need not read it again.
		record := func(scan Scan, note func(*Position)) error {
			if t.noteScan(scan); time.Since(opened) >= batchWait {
				if batch.Note = note; !flush() {
					return context.Canceled
				}
			}
			return nil
		}
		query.Passed = func(next uint64) error {
			return record(Scan{Block: next - 1}, func(p *Position) { p.NextBlock, p.SearchFrom = min(next, g.Number+1), 0 })
		}
		query.Search = remote.Search{From: at.SearchFrom, Passed: func(block uint64) error {
			return record(Scan{Block: block, Searching: true}, func(p *Position) { p.SearchFrom = block })
		}}
		for changes, err := range t.node.Changes(ctx, t.tree, query) {
			if err != nil {
				if flush() {
					yield(Batch{}, err)
				}
				return
			}
			if beyond := slices.IndexFunc(changes, func(c chain.Change) bool { return c.Block.Number > g.Number }); beyond >= 0 {
				batch.Changes, t.beyond = append(batch.Changes, changes[:beyond]...), true
				break
			}
			batch.Changes = append(batch.Changes, changes...)
			for i := range changes {
				words += wordsOf(&changes[i])
			}
			if t.versioned() && changes[len(changes)-1].Version == t.state.Version {
				batch.Want, batch.Block = &t.state, g.Block
			} else if (words >= batchWords || time.Since(opened) >= batchWait) && !flush() {
				return
			}
		}
		flush()
	}
}

// place makes sure that the logs just read are of the same branch as the goal, and that the last of them has
// the hash of a header. Only such a hash can later show a reorg: on some chains, logs carry hashes of their own.
func (t *trip) place(ctx context.Context, batch *Batch) error {
	if len(batch.Changes) == 0 {
		return nil
	}
	if err := t.checkLogsRead(ctx); err != nil {
		return err
	}
	batch.Deployment = t.tree.Deployment()
	logged := batch.Changes[len(batch.Changes)-1].Block
	if t.goal.vouchesFor(logged) {
		t.oddHashes = 0
		return nil
	}
	header, err := t.node.Header(ctx, logged.Number)
	switch {
	case remote.Withheld(err) && (batch.Want != nil || t.goal.buries(logged)):
		return nil
	case err != nil:
		return err
	case header.Block == logged:
		t.oddHashes = 0
		return nil
	}
	if t.oddHashes++; t.oddHashes < oddHashesUntilHabit {
		return fmt.Errorf("the logs of block %d at %s are of another block than its header", logged.Number, t.node)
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

func wordsOf(change *chain.Change) int { return 4 + len(change.Leaves) + len(change.Siblings) }

func (t *trip) query(at Position) remote.Query {
	query := remote.Query{After: at.Place(), StartBlock: at.NextBlock, UntilBlock: t.stateBlock}
	if t.versioned() {
		query.Until = t.state.Version
		return query
	}
	// No index shows a missing update. So each round that has led nowhere looks further back.
	query.UntilSize, query.Reread = t.state.Size, t.conflicts > 0
	if t.mismatches > 0 || t.wrongFrom > 0 || at.HasDiverged() || at.Behind && t.confirms() {
		query.StartBlock = 0
	} else if t.conflicts > 0 {
		query.StartBlock -= min(query.StartBlock, 8<<(4*min(t.conflicts, 8)))
	}
	return query
}
