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
	// The head may be as old as missedBlocks take at the pace of the last paceBlocks, and always youngAge.
	missedBlocks, paceBlocks = 30, 128
	youngAge                 = 2 * time.Minute
	assumedPace              = 12 * time.Second

	tagTries = 16

	syncingEvery = time.Minute
	// A node that follows the chain well may report that it is a few blocks behind.
	farBehind = 32
)

// freshness saves calls by remembering what one node has said.
type freshness struct {
	node   *remote.Node
	latest chain.Block
	// moved is when its latest block last changed, by our clock. newest is that, or the block's own time if that is earlier.
	moved, newest time.Time
	syncedAt      time.Time // when it last said that it is not far behind
	tagAt         time.Time // when it last had no much later block than tagBlock for the tag
	tagBlock      uint64
	pace          time.Duration
	paceBlock     uint64
}

// checkFresh returns an error if the node's head is not the chain's, as far as the node itself shows.
func (r *round) checkFresh(ctx context.Context) (err error) {
	f := &r.follower.freshness
	if f.node != r.node {
		*f = freshness{node: r.node, latest: f.latest, moved: f.moved}
	}
	age, err := r.checkAge(ctx)
	if err == nil {
		err = r.checkTag(ctx)
	}
	if err != nil || time.Since(f.syncedAt) < syncingEvery {
		return err
	}
	// Not every node has the method, so a refusal counts as no.
	switch syncing, behind, _ := r.node.Syncing(ctx); {
	case behind > farBehind:
		return fmt.Errorf("%s is still syncing, %d blocks behind", r.node, behind)
	case syncing && age > youngAge:
		return fmt.Errorf("%s is still syncing, and its head is %s old", r.node, age)
	}
	f.syncedAt = time.Now()
	return nil
}

func (r *round) checkAge(ctx context.Context) (age time.Duration, err error) {
	limit := cmp.Or(r.follower.config.MaxHeadAge, youngAge)
	if r.follower.config.tagged() && time.Since(r.follower.freshness.newest) <= limit {
		return 0, nil
	}
	latest, err := r.latest(ctx)
	if err != nil {
		return 0, err
	}
	age = r.follower.freshness.ageOf(latest)
	if r.follower.config.MaxHeadAge == 0 && age > limit {
		if rpc.Development(r.follower.chainID) { // it mines only on demand
			return age, nil
		}
		limit = max(limit, missedBlocks*r.pace(ctx, latest))
	}
	if age > limit {
		return age, fmt.Errorf("the head of %s, block %d, is %s old, and %s is allowed: the node is stuck or syncing "+
			"(add another endpoint, or raise --max-head-age if the chain is really so quiet)", r.node, latest.Number, age, limit.Round(time.Second))
	}
	return age, nil
}

func (f *freshness) ageOf(latest remote.Header) time.Duration {
	if latest.Block != f.latest {
		f.latest = latest.Block
		f.moved = time.Now()
	}
	f.newest = earlier(f.moved, latest.Time)
	return time.Since(f.newest).Truncate(time.Second)
}

// checkTag is for an old safe or finalized block, whose age proves nothing. It may have come from one of several nodes
// behind the URL, which lags. So before the indexer gets ready there, the others get a chance to answer.
func (r *round) checkTag(ctx context.Context) error {
	if !r.follower.config.tagged() || r.head.Time.IsZero() || time.Since(r.head.Time) <= youngAge || r.follower.Health().Ready {
		return nil
	}
	// On a slow endpoint the asking outlasts this round's freshness, so it must count for the next rounds too.
	if f := &r.follower.freshness; time.Since(f.tagAt) <= youngAge && r.head.Number >= f.tagBlock {
		return nil
	}
	for range tagTries {
		head, err := r.follower.config.head(ctx, r.node)
		if err != nil {
			return err
		}
		if head.Time.Sub(r.head.Time) > youngAge { // on a fast chain, a later block is no news
			return fmt.Errorf("%s gave block %d as %s, and then block %d", r.node, r.head.Number, r.follower.config.Tag, head.Number)
		}
	}
	r.follower.freshness.tagAt, r.follower.freshness.tagBlock = time.Now(), r.head.Number
	return nil
}

// pace returns the time between the blocks before latest.
func (r *round) pace(ctx context.Context, latest remote.Header) time.Duration {
	f := &r.follower.freshness
	if f.pace == 0 || f.paceBlock != latest.Number {
		f.pace, f.paceBlock = assumedPace, latest.Number
		// The genesis block's time says nothing of the pace.
		if blocks := min(paceBlocks, max(latest.Number, 1)-1); blocks > 0 && !latest.Time.IsZero() {
			before, err := remote.Twice(func() (remote.Header, error) { return r.node.Header(ctx, latest.Number-blocks) })
			if err == nil && !before.Time.IsZero() {
				f.pace = max(latest.Time.Sub(before.Time)/time.Duration(blocks), 1)
			}
		}
	}
	return f.pace
}
