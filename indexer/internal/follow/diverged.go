package follow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
)

const (
	// readingsUntilDiverged is how often each node is asked for the logs that lead to an event whose root does not fit.
	readingsUntilDiverged = 3
	longestRetryPause     = time.Hour
)

// judge marks a tree as diverged, once its logs are known to be complete and still do not give the root
// of an event. That cannot happen where events have versions: Treeline's contracts are right, so the endpoint is not.
func (t *trip) judge(ctx context.Context, failure error) error {
	mismatch, ok := errors.AsType[*Mismatch](failure)
	if _, exact := t.replica.(Mender); !ok || !exact || t.versioned() {
		return failure
	}
	if *mismatch != t.mismatch {
		t.mismatch, t.mismatches = *mismatch, 0
	}
	if t.mismatches++; t.mismatches < readingsUntilDiverged*len(t.source.Nodes()) {
		return failure
	}
	at, err := t.replica.Position()
	if err != nil {
		return err
	}
	for _, block := range []chain.Block{{Number: mismatch.Block, Hash: mismatch.Hash}, at.Anchor} {
		if standing, err := t.standingOf(ctx, block); block != (chain.Block{}) && standing == replaced || err != nil {
			return cmp.Or(err, failure)
		}
	}
	// An update that is withheld looks just the same, and only the old state can tell.
	if mismatch.Block > at.Anchor.Number {
		if then, err := t.node.TryState(ctx, t.tree, at.State, mismatch.Block-1); err == nil && then != at.State {
			return fmt.Errorf("%w: the tree changes between blocks %d and %d, and %s returns no log of that",
				remote.ErrMissingLogs, at.Anchor.Number, mismatch.Block-1, t.node)
		}
	}
	t.config.Logger.Error("a tree has diverged: its contract's root is wrong, unless every endpoint withholds a log", "tree", t.tree.Name().String(), "event", mismatch.String())
	t.retries, t.retryAt = 0, time.Now().Add(t.rotationPause())
	return t.commit(Batch{Note: func(p *Position) { p.Diverged = mismatch.Divergence }})
}

// retryDiverged does not fail, since such a tree must not hold up the others.
func (t *trip) retryDiverged(ctx context.Context, at Position) error {
	if time.Now().Before(t.retryAt) {
		return nil
	}
	t.retries++
	t.retryAt = time.Now().Add(min(t.rotationPause()<<min(t.retries, 20), longestRetryPause))
	nodes, elsewhere := t.source.Nodes(), *t.round
	elsewhere.node, t.round = nodes[t.retries%len(nodes)], &elsewhere
	if err := t.reach(ctx, at); err != nil {
		t.config.Logger.Debug("the tree has still diverged", "tree", t.tree.Name().String(), "error", err)
	}
	return ctx.Err()
}
