package remote

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/logs"
)

// Query asks for one tree's changes after a place. Unlike a Reading, it fetches again until it has them all.
type Query struct {
	After replica.Place
	// Until is the last version that is wanted. Where events have no version it may be 0, for all up to UntilBlock.
	// Then UntilSize is the least size that they must lead to.
	Until, UntilSize uint64
	// StartBlock is where to look first. It is only a hint: a gap shows when it was too late.
	StartBlock uint64
	// UntilBlock is a block by which the tree had come that far.
	UntilBlock uint64
}

// Changes yields every wanted change exactly once and in order, or ends with an error. Logs that are
// repeated, unordered, cut short or missing are put right, as far as versions or indices show that. The caller
// must still check what it gets against a root, since a reorg can happen between two calls.
func (n *Node) Changes(ctx context.Context, t Tree, query Query) iter.Seq2[[]chain.Change, error] {
	return func(yield func([]chain.Change, error) bool) {
		q := queryRun{Query: query, node: n, tree: Tree{t.Alone(), t.ID}, yield: yield}
		if err := q.run(ctx); err != nil {
			yield(nil, err)
		}
	}
}

// queryRun is a Query in progress: After moves on as changes are found.
type queryRun struct {
	Query
	node  *Node
	tree  Tree
	yield func([]chain.Change, error) bool
	done  bool
	// cause is why a log may be missing, if anything tells.
	cause error
}

// run reads quickly from the hint on. Then it reads thoroughly from the last change on, until that has twice brought nothing.
func (q *queryRun) run(ctx context.Context) (err error) {
	const thoroughReadings = 2
	if q.reached() {
		return nil
	}
	if q.unlogged() {
		if err := q.searchFrom(ctx, 0); err != nil {
			return err
		}
	}
	err = q.read(ctx, max(q.StartBlock, q.After.Block), false)
	for inVain := 0; err == nil && !q.done && inVain < thoroughReadings; inVain++ {
		before := q.After.Version
		if q.unlogged() && inVain > 0 && q.After.Block > 0 { // the first block may be too late
			if err := q.searchFrom(ctx, q.After.Block); err != nil {
				return err
			}
		}
		err = q.read(ctx, q.After.Block, true)
		if q.After.Version > before {
			inVain = -1
		}
	}
	if err != nil || q.done {
		return err
	}
	return cmp.Or(q.cause, q.node.MissingLogs(fmt.Sprintf("blocks %d to %d should hold version %d", q.After.Block, q.UntilBlock, q.After.Version+1)))
}

// MissingLogs returns the ErrMissingLogs of something that should have a log.
func (n *Node) MissingLogs(what string) error {
	return fmt.Errorf("%w: %s, but %s does not return it (if it has pruned old logs, import a snapshot or add an endpoint with full history)",
		ErrMissingLogs, what, n)
}

func (q *queryRun) reached() bool {
	return (q.tree.Versioned() || q.Until > 0) && q.After.Version >= q.Until
}

// unlogged reports whether the place is before the tree's first event.
func (q *queryRun) unlogged() bool { return q.After.Version <= q.tree.PresetVersion() }

// searchFrom moves the place to the block of the tree's first log. It searches down from a block, or with 0 from the start.
func (q *queryRun) searchFrom(ctx context.Context, block uint64) error {
	from := Pasts{q.tree.Address: {Block: block}}
	for pasts, err := range q.node.Search(ctx, []*Contract{q.tree.Contract}, from, At(q.UntilBlock)) {
		if err != nil {
			return fmt.Errorf("search for the deployment: %w", err)
		}
		q.After.Block = pasts[q.tree.Address].Block
		q.After.InBlock = 0
	}
	return nil
}

// read goes on until it is done, or finds a gap.
func (q *queryRun) read(ctx context.Context, first uint64, thorough bool) error {
	reading := Reading{
		Contracts: []*Contract{q.tree.Contract}, Recent: At(q.UntilBlock), Thorough: thorough, PassQuiet: !thorough,
		Blocks: logs.Range{First: min(first, q.UntilBlock), Last: q.UntilBlock},
	}
	for page, err := range q.node.Events(ctx, reading) {
		if err != nil {
			return err
		}
		logged, malformed := changesIn(page.Events)
		q.cause = cmp.Or(q.cause, page.Pruned, malformed)
		changes, gap := q.tree.Continue(&q.After, logged)
		if q.reached() {
			changes = changes[:len(changes)-int(q.After.Version-q.Until)]
		}
		stopped := len(changes) > 0 && !q.yield(changes, nil)
		q.done = stopped || q.reached()
		if q.done || gap != nil {
			return nil
		}
	}
	q.done = q.Until == 0 && q.After.Size >= q.UntilSize
	return nil
}
