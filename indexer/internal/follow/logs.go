package follow

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/prefetch"
	"github.com/treeline/treeline/internal/rpc"
)

// overlap is how many blocks a scan reads again. Logs may trail the head, and most endpoints allow a few more in the same query.
const overlap = 4

// readLogs brings the tips to the goal, unless a check has shown that they are there.
func (r *round) readLogs(ctx context.Context, c *check) error {
	f := r.follower
	cursors, err := r.cursorsToGoal(ctx)
	if err != nil {
		return err
	}
	nothingNew, err := r.showsNothingNew(c)
	if err != nil {
		return err
	}
	if !nothingNew && r.progress.NextBlock <= r.goal.Number {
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
	f.branch.head, f.branch.confirmed = r.head, r.goal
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
	reading := remote.Reading{
		Contracts: f.contracts, Recent: r.newestKnown(), PassQuiet: true,
		Blocks: logs.Range{First: max(next-min(next, overlap), min(r.progress.FirstBlock, next)), Last: r.goal.Number},
	}
	return prefetch.Ahead(ctx, func(ctx context.Context) iter.Seq2[*batch, error] { return reader.batches(ctx, reading) })
}

func (r *round) commitBatch(ctx context.Context, b *batch, cursorsToGoal []chain.Block) error {
	f := r.follower
	if b.words > 0 && f.config.Confirmations > 0 && r.goalIsYoung() { // a head whose number came too high would take them away
		if err := stillStands(ctx, r.node, r.head); err != nil {
			return err
		}
	}
	cursors := []chain.Block{b.cursor}
	if b.final {
		cursors = cursorsToGoal
	}
	troubles, err := r.apply(ctx, b, advanced(r.progress, b.through, cursors...))
	for name, trouble := range troubles {
		f.marks.blame(name, trouble)
	}
	return err
}

// apply gives each tree the changes of a batch that follow on from its tip. It returns why some trees could not take all theirs.
func (r *round) apply(ctx context.Context, b *batch, progress replica.Progress) (troubles map[replica.Name]error, err error) {
	f := r.follower
	troubles = map[replica.Name]error{}
	var edits []replica.Edit
	for _, logged := range b.trees {
		t := f.tree(logged.name)
		if logged.name.ID == "" && t.Protocol.Traits().Many {
			f.log.Warn("a log does not say which tree it is of", "error", logged.malformed)
			continue
		}
		edit, trouble, err := r.editOf(ctx, t, logged)
		if err != nil {
			return nil, err
		}
		if edit == nil {
			continue
		}
		if n := len(edit.Changes); n > 0 {
			last := edit.Changes[n-1].Block
			edit.Recent = b.final
			edit.Renamed = b.renamed[last]
			// Near the head the views are at hand, and are harder to fool.
			edit.Canonical = !b.final && last == b.cursor && buried(last, r.goal)
		}
		if trouble != nil {
			troubles[edit.Name] = cmp.Or(b.pruned, trouble)
		}
		edits = append(edits, *edit)
		f.due.add(edit.Name)
	}
	misfits, err := r.replica.Apply(edits, progress)
	if err != nil {
		return nil, rpc.Final(err)
	}
	r.progress = progress
	for name, misfit := range misfits {
		troubles[name] = misfit
	}
	return troubles, nil
}

// editOf returns no edit if the logs have nothing new for the tree.
func (r *round) editOf(ctx context.Context, t remote.Tree, logged *treeLogs) (edit *replica.Edit, trouble, err error) {
	at, exists, err := r.replica.Position(logged.name)
	if err != nil {
		return nil, nil, rpc.Final(err)
	}
	edit = &replica.Edit{Name: logged.name, Created: logged.created}
	if !exists {
		edit.Noticed = logged.first
		if edit.Shape, err = r.shapeOf(ctx, t); edit.Shape == nil {
			return nil, nil, err
		}
	}
	place := at.Place()
	changes, gap := place.Continue(logged.changes, t.Versioned())
	trouble = logged.malformed
	if gap != nil && trouble == nil {
		trouble = r.node.MissingLogs(fmt.Sprintf("a change after version %d should be there by block %d", place.Version, gap.Block.Number))
	}
	edit.Changes = changes
	edit.Gap = trouble != nil
	newlyCreated := logged.created > 0 && at.Version == 0 && at.Origin == 0
	if exists && len(changes) == 0 && trouble == nil && !newlyCreated {
		return nil, nil, nil
	}
	if at.Version == 0 && len(changes) > 0 { // a fork of the chain has its blocks, and its empty trees
		err = r.confirmChain(ctx)
	}
	return edit, trouble, err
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

// narrowedTo returns the contracts of some trees, each with only those to follow.
func narrowedTo(trees []remote.Tree) (contracts []*remote.Contract) {
	narrowed := map[common.Address]*remote.Contract{}
	for _, t := range trees {
		if c := narrowed[t.Address]; c != nil {
			c.Only = append(c.Only, t.ID)
			continue
		}
		narrowed[t.Address] = t.Alone()
		contracts = append(contracts, narrowed[t.Address])
	}
	return contracts
}

func addressesOf(contracts []*remote.Contract) (addresses []common.Address) {
	for _, c := range contracts {
		addresses = append(addresses, c.Address)
	}
	return addresses
}
