package follow

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/rpc"
)

const (
	// The latest block may be as old as missedBlocks take, by the average of the last measuredBlocks. It may always be youngAge.
	missedBlocks, measuredBlocks = 30, 128
	youngAge                     = 2 * time.Minute
	assumedBlockTime             = 12 * time.Second

	syncingEvery = time.Minute
	// A node that follows the chain well may report that it is a few blocks behind.
	farBehind = 32
)

// freshness judges whether a node's head is the chain's, as far as the node itself shows.
type freshness struct {
	config  Config
	chainID uint64
	// moved is when the latest block last changed, by our clock.
	latest chain.Block
	moved  time.Time

	node *remote.Node
	said nodeSaid
}

// nodeSaid saves asking one node again.
type nodeSaid struct {
	// newest is when its latest block came: by our clock, or by the block's own time if that is earlier.
	newest time.Time
	// syncedAt is when it last said that it is not far behind.
	syncedAt time.Time
	// tagAt is when it last had no much later block than tagBlock for the tag.
	tagAt    time.Time
	tagBlock uint64
	// blockTime was measured at the block measuredAt.
	blockTime  time.Duration
	measuredAt uint64
}

// check returns an error for a head that is not fresh. ready is whether the follower is.
func (f *freshness) check(ctx context.Context, node *remote.Node, head remote.Header, ready bool) error {
	if f.node != node {
		f.node = node
		f.said = nodeSaid{}
	}
	age, err := f.checkAge(ctx, head)
	if err == nil && f.config.tagged() && !ready {
		err = f.checkTag(ctx, head)
	}
	if err != nil || time.Since(f.said.syncedAt) < syncingEvery {
		return err
	}
	syncing, behind, _ := node.Syncing(ctx) // not every node has the method, so a refusal counts as no
	switch {
	case behind > farBehind:
		return fmt.Errorf("%s is still syncing, %d blocks behind", node, behind)
	case syncing && age > youngAge:
		return fmt.Errorf("%s is still syncing, and its head is %s old", node, age)
	}
	f.said.syncedAt = time.Now()
	return nil
}

// checkAge is about the latest block, since a safe or finalized one may be of any age.
func (f *freshness) checkAge(ctx context.Context, head remote.Header) (age time.Duration, err error) {
	limit, latest := cmp.Or(f.config.MaxHeadAge, youngAge), head
	if f.config.tagged() {
		if time.Since(f.said.newest) <= limit {
			return 0, nil
		}
		if latest, err = f.node.Head(ctx, remote.Latest); err != nil {
			return 0, err
		}
	}
	if latest.Block != f.latest {
		f.latest = latest.Block
		f.moved = time.Now()
	}
	f.said.newest = earlier(f.moved, latest.Time)
	age = time.Since(f.said.newest).Truncate(time.Second)
	if f.config.MaxHeadAge == 0 && age > limit {
		if rpc.Development(f.chainID) { // it mines only on demand
			return age, nil
		}
		limit = max(limit, missedBlocks*f.blockTime(ctx, latest))
	}
	if age > limit {
		return age, fmt.Errorf("the head of %s, block %d, is %s old, and %s is allowed: the node is stuck or syncing "+
			"(add another endpoint, or raise --max-head-age if the chain is really so quiet)", f.node, latest.Number, age, limit.Round(time.Second))
	}
	return age, nil
}

// checkTag is for an old safe or finalized block. It may have come from one of several nodes behind
// the URL, which lags. So before the follower gets ready there, the others get a chance to answer.
func (f *freshness) checkTag(ctx context.Context, head remote.Header) error {
	const tries = 16
	old := !head.Time.IsZero() && time.Since(head.Time) > youngAge
	// On a slow endpoint the asking outlasts this round's freshness, so it must count for the next rounds too.
	checked := time.Since(f.said.tagAt) <= youngAge && head.Number >= f.said.tagBlock
	if !old || checked {
		return nil
	}
	for range tries {
		again, err := f.config.head(ctx, f.node)
		if err != nil {
			return err
		}
		if again.Time.Sub(head.Time) > youngAge { // on a fast chain, a later block is no news
			return fmt.Errorf("%s gave block %d as %s, and then block %d", f.node, head.Number, f.config.Tag, again.Number)
		}
	}
	f.said.tagAt = time.Now()
	f.said.tagBlock = head.Number
	return nil
}

// blockTime returns the average of the blocks before latest.
func (f *freshness) blockTime(ctx context.Context, latest remote.Header) time.Duration {
	if f.said.blockTime > 0 && f.said.measuredAt == latest.Number {
		return f.said.blockTime
	}
	f.said.blockTime = assumedBlockTime
	f.said.measuredAt = latest.Number
	blocks := min(measuredBlocks, before(latest.Number, 1)) // the genesis block's time says nothing
	if blocks > 0 && !latest.Time.IsZero() {
		first, err := remote.Twice(func() (remote.Header, error) { return f.node.Header(ctx, latest.Number-blocks) })
		if err == nil && !first.Time.IsZero() {
			f.said.blockTime = max(latest.Time.Sub(first.Time)/time.Duration(blocks), 1)
		}
	}
	return f.said.blockTime
}
