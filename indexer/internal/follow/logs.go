package follow

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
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
	unread, err := r.logsMayGoUnread(c)
	if err != nil {
		return err
	}
	if !unread && r.progress.NextBlock <= r.goal.Number {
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
	// If the head's number came too high, these changes would lack their confirmations.
	if b.words > 0 && f.config.Confirmations > 0 && r.goalIsYoung() {
		if err := stillStands(ctx, r.node, r.head); err != nil {
			return err
		}
	}
	cursors := []chain.Block{b.matched}
	if b.last {
		cursors = cursorsToGoal
	}
	misfits, err := r.apply(ctx, b, advanced(r.progress, b.through, cursors...))
	f.marks.explain(misfits)
	return err
}

// applyRepair is apply for a batch that the worker has fetched. The loop has read on meanwhile, and the batch's trees
// may have refused those logs. So after the last batch, the loop reads them again.
func (r *round) applyRepair(ctx context.Context, b *batch, progress replica.Progress) (replica.Misfits, error) {
	if b.last {
		progress.NextBlock = min(progress.NextBlock, b.through+1)
	}
	return r.apply(ctx, b, progress)
}

// apply gives each tree the changes of a batch that follow on from its tip. It returns why some trees could not take all theirs.
func (r *round) apply(ctx context.Context, b *batch, progress replica.Progress) (replica.Misfits, error) {
	f := r.follower
	misfits := replica.Misfits{}
	var edits []replica.Edit
	for _, logged := range b.trees {
		t := f.tree(logged.name)
		if logged.name.ID == "" && t.Protocol.Traits().Many {
			f.log.Warn("a log does not say which tree it is of", "error", logged.malformed)
			continue
		}
		edit, misfit, err := r.editOf(ctx, t, logged)
		if err != nil {
			return nil, err
		}
		if edit == nil {
			continue
		}
		if n := len(edit.Changes); n > 0 {
			anchor := edit.Changes[n-1].Block
			edit.NearHead = b.last
			edit.Renamed = b.renamed[anchor]
			// Far behind the head, the event's root confirms. Near it the views are at hand, and are harder to fool.
			edit.Canonical = !b.last && anchor == b.matched && buried(anchor, r.goal)
		}
		if misfit != nil {
			misfits[edit.Name] = cmp.Or(b.pruned, misfit)
		}
		edits = append(edits, *edit)
		f.due.add(edit.Name)
	}
	refused, err := r.replica.Apply(edits, progress)
	if err != nil {
		return nil, rpc.Final(err)
	}
	r.progress = progress
	maps.Copy(misfits, refused)
	return misfits, nil
}

// editOf returns no edit if the logs have nothing new for the tree.
func (r *round) editOf(ctx context.Context, t remote.Tree, logged *treeLogs) (edit *replica.Edit, misfit, err error) {
	at, exists, err := r.replica.Position(logged.name)
	if err != nil {
		return nil, nil, rpc.Final(err)
	}
	edit = &replica.Edit{Name: logged.name, CreatedIn: logged.created}
	if !exists {
		edit.Noticed = logged.first
		if edit.Shape, err = r.shapeOf(ctx, t); edit.Shape == nil {
			return nil, nil, err
		}
	}
	place := at.Place()
	changes, gap := place.Continue(logged.changes, t.Versioned())
	misfit = logged.malformed
	if gap != nil && misfit == nil {
		misfit = r.node.MissingLogs(fmt.Sprintf("a change after version %d should be there by block %d", place.Version, gap.Block.Number))
	}
	edit.Changes = changes
	edit.Gap = misfit != nil
	newlyCreated := logged.created > 0 && at.Version == 0 && at.Origin == 0
	if exists && len(changes) == 0 && misfit == nil && !newlyCreated {
		return nil, nil, nil
	}
	if at.Version == 0 && len(changes) > 0 { // an empty tree cannot show that the URL has come to serve another chain
		err = r.recheckChain(ctx)
	}
	return edit, misfit, err
}

// shapeOf returns nil for a new tree that its contract does not describe. A later log or count brings it up again.
func (r *round) shapeOf(ctx context.Context, t remote.Tree) (*protocol.Shape, error) {
	shape, err := r.node.Shape(ctx, t)
	if remote.ContractsFault(err) {
		r.follower.log.Warn("a new tree is left out", "error", err)
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return &shape, nil
}

// record commits only the progress.
func (r *round) record(progress replica.Progress) error {
	_, err := r.replica.Apply(nil, progress)
	if err == nil {
		r.progress = progress
	}
	return rpc.Final(err)
}
