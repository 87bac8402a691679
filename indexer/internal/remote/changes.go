package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/rpc"
)

// Query is documented as source.Query.
type Query struct {
	After, Until                       uint64
	AfterBlock, StartBlock, UntilBlock uint64
}

// bookmark lets a scan that failed in a long stretch without logs go on where it was.
type bookmark struct{ version, block uint64 }

const (
	initialLookback = 128
	// maxRescans is how often the whole stretch is read in vain before giving up.
	maxRescans = 2
)

// Changes yields every wanted change exactly once and in order, or ends with an
// error. Logs that are repeated, unordered, cut short or missing are put right
// by their versions. The caller must still check what it gets against a root,
// since a reorg can happen between two calls.
func (n *Node) Changes(ctx context.Context, query Query) iter.Seq2[[]chain.Change, error] {
	return func(yield func([]chain.Change, error) bool) {
		n.scanning.Lock()
		defer n.scanning.Unlock()
		scan := scan{Node: n, Query: query, lookback: initialLookback}
		err := scan.start(ctx)
		for err == nil && scan.After < scan.Until {
			var changes []chain.Change
			if changes, err = scan.step(ctx); len(changes) > 0 && !yield(changes, nil) {
				return
			}
			if errors.Is(err, ErrPruned) && scan.pruned == nil {
				err = scan.skipPruned(ctx, err)
			}
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

// scan is a Query in progress: After, AfterBlock and StartBlock move on as changes are found.
type scan struct {
	*Node
	Query
	gap      bool // the next version should have shown up by now
	lookback uint64
	rescans  int
	pruned   error // set once AfterBlock has been moved past pruned history
}

func (s *scan) start(ctx context.Context) (err error) {
	if s.resume.version == s.After {
		s.StartBlock = max(s.StartBlock, s.resume.block)
	}
	if s.After == 0 && s.StartBlock == 0 && s.Until > 0 {
		s.AfterBlock, err = s.deploymentBlock(ctx, s.UntilBlock)
	}
	s.StartBlock = max(s.StartBlock, s.AfterBlock)
	return err
}

func (s *scan) step(ctx context.Context) ([]chain.Change, error) {
	if s.gap || s.StartBlock > s.UntilBlock {
		return s.goBack(ctx)
	}
	logs, blocks, err := s.endpoint.Logs(ctx, s.filter(changeTopics...), s.UntilBlock, func(width uint64) rpc.Range {
		return rpc.Range{First: s.StartBlock, Last: min(s.StartBlock+width-1, s.UntilBlock)}
	})
	if err != nil {
		return nil, err
	}
	changes, err := s.accept(ctx, logs)
	if err != nil {
		return nil, err
	}
	if len(logs) > 0 && (s.gap || blocks.Last == s.UntilBlock) && s.After < s.Until {
		s.endpoint.Narrow(blocks.Width())
	}
	if !s.gap {
		s.StartBlock = blocks.Last + 1
		s.resume = bookmark{s.After, s.StartBlock}
	}
	return changes, nil
}

// goBack looks for the version that is missing, further back each time.
func (s *scan) goBack(ctx context.Context) (changes []chain.Change, err error) {
	s.gap, s.resume = false, bookmark{}
	s.StartBlock = min(s.StartBlock, s.UntilBlock)
	s.StartBlock -= min(s.StartBlock, s.lookback)
	s.lookback = min(16*s.lookback, s.UntilBlock)
	if s.After == 0 && s.pruned == nil {
		if s.rescans == 1 {
			s.deployment.Store(nil) // it was given too late, or the chain was reset
		}
		if s.AfterBlock, err = s.deploymentBlock(ctx, s.UntilBlock); err != nil {
			return nil, err
		}
	}
	if s.StartBlock > s.AfterBlock {
		return nil, nil
	}
	if s.rescans++; s.rescans > maxRescans {
		return nil, cmp.Or(s.pruned, fmt.Errorf("%w: blocks %d to %d should hold version %d, but %s does not return it "+
			"(if it has pruned old logs, import a snapshot or add an endpoint with full history)",
			ErrMissingLogs, s.AfterBlock, s.UntilBlock, s.After+1, s.Node))
	}
	return s.rereadLastBlock(ctx)
}

// rereadLastBlock reads the block of the last change on its own. In a wider
// query, its known logs could be all that fits a reply that is cut short.
func (s *scan) rereadLastBlock(ctx context.Context) ([]chain.Change, error) {
	block := s.AfterBlock
	logs, err := s.endpoint.BlockLogs(ctx, s.filter(changeTopics...), block, s.UntilBlock)
	if s.rescans == maxRescans {
		if all, receiptsErr := s.endpoint.ReceiptLogs(ctx, s.filter(changeTopics...), block); receiptsErr == nil { // not all have receipts
			logs, err = all, nil
		}
	}
	if s.StartBlock = block; err != nil {
		return nil, err
	}
	changes, err := s.accept(ctx, logs)
	s.StartBlock = block + 1
	return changes, err
}

// skipPruned moves on to the first block that still has logs, since the wanted
// ones may all be there. If they are not, cause is what the scan ends with.
func (s *scan) skipPruned(ctx context.Context, cause error) (err error) {
	s.pruned = cause
	s.AfterBlock, err = bisect(s.StartBlock+1, s.UntilBlock, func(block uint64) (bool, error) {
		return s.endpoint.KeepsLogs(ctx, s.filter(), block, s.UntilBlock)
	})
	s.StartBlock = s.AfterBlock
	return err
}

// accept returns the changes that continue the sequence, and notes a gap after them.
func (s *scan) accept(ctx context.Context, logs []rpc.Log) ([]chain.Change, error) {
	changes, err := s.ordered(ctx, logs)
	if err != nil {
		return nil, err
	}
	count := 0
	for count < len(changes) && changes[count].Version == s.After+1 {
		s.After, s.AfterBlock = changes[count].Version, changes[count].Block.Number
		s.StartBlock, s.lookback, s.rescans = s.AfterBlock, initialLookback, 0
		count++
	}
	s.gap = count < len(changes)
	return changes[:count], nil
}

// ordered decodes the wanted changes, and leaves one of each version.
func (s *scan) ordered(ctx context.Context, logs []rpc.Log) ([]chain.Change, error) {
	changes := make([]chain.Change, 0, len(logs))
	for i := range logs {
		change, err := decodeChange(&logs[i])
		if err != nil {
			return nil, err
		}
		if s.After < change.Version && change.Version <= s.Until {
			changes = append(changes, change)
		}
	}
	slices.SortStableFunc(changes, func(a, b chain.Change) int { return cmp.Compare(a.Version, b.Version) })

	// One version in two blocks: the endpoint kept an orphan and did not mark it removed.
	orphaned := map[chain.Block]bool{}
	for i := 1; i < len(changes); i++ {
		if a, b := &changes[i-1], &changes[i]; a.Version == b.Version && a.Block != b.Block {
			for _, block := range []chain.Block{a.Block, b.Block} {
				header, err := s.Header(ctx, block.Number)
				if err != nil && !Withheld(err) {
					return nil, err
				}
				orphaned[block] = header.Block != block
			}
		}
	}
	changes = slices.DeleteFunc(changes, func(c chain.Change) bool { return orphaned[c.Block] })
	return slices.CompactFunc(changes, func(a, b chain.Change) bool { return a.Version == b.Version }), nil
}
