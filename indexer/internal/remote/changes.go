package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/logs"
)

// Query asks for a tree's changes after a place.
type Query struct {
	After Place
	// Until is the last version that is wanted. Where events have no version it may be 0, for all up to UntilBlock.
	// Then UntilSize is the least size that they must lead to.
	Until, UntilSize uint64
	// StartBlock is where to look first. It is only a hint: a gap shows when it was too late.
	StartBlock uint64
	// UntilBlock is a block by which the tree had come that far.
	UntilBlock uint64
	// Reread starts with the block of the last change, by its receipts if possible.
	Reread bool
	// Search is for when the tree's first log has to be found.
	Search Search
	// Passed, unless it is nil, is told where to go on from, once all before that block has been yielded. Its error ends the scan.
	Passed func(next uint64) error
}

// bookmark lets a scan that failed in a long stretch without logs go on where it was.
type bookmark struct {
	tree           Tree
	version, block uint64
	unsifted       uint64
}

const (
	initialLookback = 128
	// maxRescans is how often the whole stretch is read in vain before giving up.
	maxRescans = 2
)

// Changes yields every wanted change exactly once and in order, or ends with an error. Logs that are
// repeated, unordered, cut short or missing are put right, as far as versions or indices show that. The caller
// must still check what it gets against a root, since a reorg can happen between two calls.
func (n *Node) Changes(ctx context.Context, t Tree, query Query) iter.Seq2[[]chain.Change, error] {
	return func(yield func([]chain.Change, error) bool) {
		n.scanning.Lock()
		defer n.scanning.Unlock()
		s := scan{Node: n, Query: query, tree: t, versioned: t.Protocol.Traits().Versioned, lookback: initialLookback, yield: yield}
		if err := s.run(ctx); err != nil && !errors.Is(err, errEnough) {
			yield(nil, err)
		}
	}
}

var errEnough = errors.New("the caller has stopped reading")

// scan is a Query in progress: After and StartBlock move on as changes are found.
type scan struct {
	*Node
	Query
	tree      Tree
	versioned bool
	yield     func([]chain.Change, error) bool

	gap      bool // the next change should have shown up by now
	lookback uint64
	rescans  int
	// unsifted is the block before which all ranges are read, since a change may have been passed over there.
	unsifted uint64
	pruned   error // set once After.Block has been moved past pruned history
}

func (s *scan) done() bool {
	if s.versioned || s.Until > 0 {
		return s.After.Version >= s.Until
	}
	return !s.gap && s.StartBlock > s.UntilBlock && s.After.Size >= s.UntilSize
}

func (s *scan) run(ctx context.Context) (err error) {
	if s.resume.tree == s.tree && s.resume.version == s.After.Version && (s.versioned || !s.Reread) {
		s.StartBlock, s.unsifted = max(s.StartBlock, s.resume.block), s.resume.unsifted
	}
	if s.After.Version == 0 && s.StartBlock == 0 && !s.done() {
		s.After.Block, err = s.firstBlock(ctx, s.tree, s.UntilBlock, s.Search)
	}
	if start := max(s.StartBlock, s.After.Block); err == nil && s.Reread && s.After.Version > 0 {
		err = s.rereadLastBlock(ctx, true)
		s.StartBlock, s.gap = max(s.StartBlock, start), false
	} else {
		s.StartBlock = start
	}
	for (err == nil || errors.Is(err, ErrPruned) && s.pruned == nil) && !s.done() {
		switch {
		case err != nil:
			err = s.skipPruned(ctx, err)
		case s.gap || s.StartBlock > s.UntilBlock:
			err = s.goBack(ctx)
		default:
			err = s.goOn(ctx)
		}
	}
	return err
}

// goOn reads until it is done, or finds a gap.
func (s *scan) goOn(ctx context.Context) error {
	ahead := logs.Scan{Filter: s.tree.filter(s.tree.ID), Blocks: logs.Range{First: s.StartBlock, Last: s.UntilBlock}, Recent: s.UntilBlock}
	if s.StartBlock < s.unsifted {
		ahead.Blocks.Last = min(s.unsifted-1, s.UntilBlock)
	} else if !s.Reread {
		ahead.Sieve = s.sieveOf(s.UntilBlock, s.tree)
	}
	for page, err := range s.pages(ctx, ahead) {
		if err == nil {
			err = s.accept(page.Events)
		}
		if err != nil {
			return err
		}
		if !s.gap {
			s.StartBlock = page.Blocks.Last + 1
			s.resume = bookmark{s.tree, s.After.Version, s.StartBlock, s.unsifted}
		}
		if s.done() {
			break
		}
		if len(page.Events) > 0 && (s.gap || page.Blocks.Last == s.UntilBlock) {
			s.logs.Narrow(page.Blocks.Width())
		}
		if s.gap {
			break
		}
		if s.Passed != nil {
			if err := s.Passed(s.StartBlock); err != nil {
				return err
			}
		}
	}
	return nil
}

// goBack looks for the change that is missing, further back each time.
func (s *scan) goBack(ctx context.Context) (err error) {
	s.gap, s.resume, s.unsifted = false, bookmark{}, max(s.unsifted, s.StartBlock+1)
	s.StartBlock = min(s.StartBlock, s.UntilBlock)
	s.StartBlock -= min(s.StartBlock, s.lookback)
	s.lookback = min(16*s.lookback, s.UntilBlock)
	if s.After.Version == 0 && s.pruned == nil {
		if s.rescans == 1 {
			s.tree.Distrust() // it was given too late, or the chain was reset
		}
		if s.After.Block, err = s.firstBlock(ctx, s.tree, s.UntilBlock, s.Search); err != nil {
			return err
		}
	}
	if s.StartBlock > s.After.Block {
		return nil
	}
	if s.rescans++; s.rescans > maxRescans {
		return cmp.Or(s.pruned, fmt.Errorf("%w: blocks %d to %d should hold version %d, but %s does not return it "+
			"(if it has pruned old logs, import a snapshot or add an endpoint with full history)",
			ErrMissingLogs, s.After.Block, s.UntilBlock, s.After.Version+1, s.Node))
	}
	return s.rereadLastBlock(ctx, s.rescans == maxRescans)
}

// rereadLastBlock reads the block of the last change on its own. In a wider
// query, its known logs could be all that fits a reply that is cut short.
func (s *scan) rereadLastBlock(ctx context.Context, byReceipts bool) (err error) {
	block, filter := s.After.Block, s.tree.filter(s.tree.ID)
	var logs []logs.Log
	if byReceipts {
		logs, _ = s.logs.ReceiptLogs(ctx, filter, block) // not all have receipts
	}
	if s.StartBlock = block; len(logs) == 0 {
		if logs, err = s.logs.BlockLogs(ctx, filter, block, s.UntilBlock); err != nil {
			return err
		}
	}
	events, err := s.decode(ctx, logs)
	if err == nil {
		err = s.accept(events)
	}
	s.StartBlock = block + 1
	return err
}

// skipPruned moves on to the first block that still has logs, since the wanted
// ones may all be there. If they are not, cause is what the scan ends with.
func (s *scan) skipPruned(ctx context.Context, cause error) (err error) {
	s.pruned = cause
	s.After.Block, err = s.FirstKept(ctx, s.tree.Contract, s.StartBlock+1, s.UntilBlock)
	s.StartBlock, s.After.InBlock = s.After.Block, 0
	return err
}

// FirstKept returns the first block from first on whose logs the node has not pruned.
func (n *Node) FirstKept(ctx context.Context, c *Contract, first, recent uint64) (uint64, error) {
	return bisect(first, recent, func(block uint64) (bool, error) { return n.logs.KeepsLogs(ctx, c.filter(), block, recent) })
}

// accept yields the changes that continue the sequence, and notes a gap after them.
func (s *scan) accept(events []Event) error {
	changes := s.tree.changesIn(events)
	if s.versioned {
		changes = slices.DeleteFunc(changes, func(c chain.Change) bool { return c.Version > s.Until })
	}
	changes, gap := s.After.Continue(changes, s.versioned)
	if s.Until > 0 && s.After.Version > s.Until {
		changes = changes[:len(changes)-int(s.After.Version-s.Until)]
	}
	if s.gap = gap != nil; len(changes) == 0 {
		return nil
	}
	s.StartBlock, s.lookback, s.rescans = s.After.Block, initialLookback, 0
	if !s.yield(changes, nil) {
		return errEnough
	}
	return nil
}
