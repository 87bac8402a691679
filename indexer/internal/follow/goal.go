package follow

import (
	"context"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
)

// nearBlocks is the reach of an ordinary round, or of an ordinary reorg.
const nearBlocks = 64

// before returns the number of an earlier block, or 0 if there are not so many.
func before(number, blocks uint64) uint64 { return number - min(number, blocks) }

// readGoal finds the followed block.
func (r *round) readGoal(ctx context.Context) (err error) {
	const tries = 4 // behind one URL there may be several nodes, of which one lags
	config, reached := r.follower.config, r.progress.Reached()
	r.asked = time.Now()
	for range tries {
		if r.head, err = config.head(ctx, r.node); err != nil {
			return err
		}
		if reached == 0 || r.head.Number >= reached+config.Confirmations {
			break
		}
	}
	r.follower.health.update(func(h *Health) { h.Head = r.head.Number })
	r.goal = r.head
	if config.Confirmations > 0 {
		r.goal, err = r.blockWithConfirmations(ctx)
	}
	if err == nil && !r.headIsInStride(reached) {
		err = r.recheckHead(ctx)
	}
	return err
}

// headIsInStride reports whether the head is as one expects after the last: a little higher, and no older.
func (r *round) headIsInStride(reached uint64) bool {
	last := r.follower.branch.head
	return last.Number > 0 && r.goal.Number <= reached+nearBlocks && !r.head.Time.Before(last.Time)
}

// recheckHead asks for the head again, by its number, unless it builds on the last one. If that number came too high,
// changes would be served for a block that does not have them, or without their confirmations. The true head would then seem behind.
func (r *round) recheckHead(ctx context.Context) error {
	if r.sameHead || r.head.Vouches(r.follower.branch.head.Block) {
		return nil
	}
	err := stillStands(ctx, r.node, r.head)
	r.sameHead = err == nil
	return err
}

// blockWithConfirmations returns the latest one that has as many as the user wants.
func (r *round) blockWithConfirmations(ctx context.Context) (remote.Header, error) {
	if r.head == r.follower.branch.head {
		return r.follower.branch.goal, nil
	}
	return r.node.HeaderBy(ctx, before(r.head.Number, r.follower.config.Confirmations), r.head)
}

// head returns the block that the followed tag names.
func (c Config) head(ctx context.Context, node *remote.Node) (remote.Header, error) {
	if !c.tagged() {
		return node.Head(ctx, remote.Latest)
	}
	head, err := node.Head(ctx, c.Tag)
	if remote.Withheld(err) {
		if _, err := node.Head(ctx, remote.Latest); err != nil {
			return head, err
		}
		return head, fmt.Errorf("the endpoint has no %q tag (follow latest with confirmations instead): %w", c.Tag, err)
	}
	return head, err
}

// latest returns the node's newest block, whichever tag is followed.
func (r *round) latest(ctx context.Context) (remote.Header, error) {
	if r.newest == nil && r.follower.config.tagged() {
		newest, err := r.node.Head(ctx, remote.Latest)
		if err != nil {
			return newest, err
		}
		r.newest = &newest
	}
	return r.newestKnown(), nil
}

// newestKnown is latest, as far as that needs no call.
func (r *round) newestKnown() remote.Header {
	if r.newest != nil && r.newest.Number > r.head.Number {
		return *r.newest
	}
	return r.head
}

// stillStands returns an error unless a node gives the same header again.
func stillStands(ctx context.Context, node *remote.Node, block remote.Header) error {
	header, err := node.Header(ctx, block.Number)
	if err == nil && (header.Block != block.Block || header.Parent != block.Parent) {
		err = fmt.Errorf("block %d was replaced while it was read", block.Number)
	}
	return err
}
