package follow

import (
	"context"
	"iter"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
)

// step is where a job's next fetch is made, and up to which block.
type step struct {
	batcher
	// recent is a block whose state the node has.
	recent remote.Header
	// scan, unless it is nil, is left open from the step before. A new one would have to find the quiet blocks again.
	scan *scan
}

// scan is a reading of logs, of which each step takes one batch.
type scan struct {
	// goal is the step's, as it was when the scan began.
	goal remote.Header
	// next is the first block of the next batch.
	next uint64
	pull func() (*batch, error, bool)
	stop func()
}

func (s *step) endScan() {
	if s.scan != nil {
		s.scan.stop()
		s.scan = nil
	}
}

// nextBatch is the fetch of a repair that reads logs, from the reading's first block up to the goal.
func (s *step) nextBatch(ctx context.Context, reading remote.Reading) (*batch, error) {
	if s.scan == nil || s.scan.next != reading.Blocks.First {
		s.endScan()
		reading.Recent = s.recent
		reading.Background = true
		reading.Blocks.First = min(reading.Blocks.First, s.goal.Number)
		reading.Blocks.Last = s.goal.Number
		s.scan = &scan{goal: s.goal}
		s.scan.pull, s.scan.stop = iter.Pull2(s.batches(ctx, reading))
	}
	b, err, _ := s.scan.pull() // a scan ends only after an error or its last batch
	if err != nil {
		s.endScan()
		return nil, err
	}
	b.ofRepair = true
	s.scan.next = b.through + 1
	if b.last {
		err = stillStands(ctx, s.node, s.scan.goal) // a node that lags gives no logs, as if there were none
		// If the goal has moved far meanwhile, the repair is not over: another scan follows.
		b.last = b.through+nearBlocks >= s.goal.Number
		s.endScan()
	}
	return b, err
}

// search is the fetch of a repair that looks for first logs.
func (s *step) search(ctx context.Context, contracts []*remote.Contract, from remote.Pasts) (pasts remote.Pasts, err error) {
	const searchTime = 5 * batchTime // each start costs a few calls
	began, pages := time.Now(), 0
	for pasts, err = range s.node.Search(ctx, contracts, from, s.recent) {
		pages++
		if pages > 1 && time.Since(began) >= searchTime { // the first may only have found its place
			break
		}
	}
	return pasts, err
}
