package registry

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/treeline/treeline/internal/rpc"
)

const (
	// burialBlocks is the deepest reorg that cannot double a change.
	burialBlocks = 2
	// A chain that takes longer for those may be one that mines only on demand.
	burialPatience = 5 * time.Second
)

// conclude returns the receipt of a change that was made. After errNonceTaken or errOutOfGas the payload may be signed anew.
// A reorg could then mine both, so it returns these only once the block that spent the nonce is buried.
func (d *delivery) conclude(ctx context.Context) (*mined, error) {
	for {
		outcome, err := d.await(ctx)
		if err == nil {
			err = d.verdict(ctx, outcome)
		}
		mayBeSignedAnew := errors.Is(err, errNonceTaken) || errors.Is(err, errOutOfGas)
		if !mayBeSignedAnew || d.load.idempotent() || d.buried() {
			return outcome, err
		}
		if err := d.bury(ctx); err != nil {
			return nil, &PendingError{d.tx.Hash(), fmt.Errorf("a reorg of block %d could still mine it: %w", d.spentBy, err)}
		}
	}
}

// buried goes by a head that was read before the delivery's outcome was.
func (d *delivery) buried() bool { return d.latest >= d.spentBy+burialBlocks }

// bury waits for blocks, and makes the chain mine them if they are slow to come.
func (d *delivery) bury(ctx context.Context) error {
	for began, pauses := time.Now(), quickThenSlow(); ; {
		head, err := d.head(ctx)
		if err != nil {
			return err
		}
		d.latest = uint64(head.Number)
		if d.buried() {
			return nil
		}
		if time.Since(began) < burialPatience {
			if err := rpc.Sleep(ctx, pauses.NextBackOff()); err != nil {
				return err
			}
			continue
		}
		nonce, err := d.freeNonce(ctx, d.latest)
		if err != nil || nonce <= d.tx.Nonce() { // the reorg has come
			return err
		}
		if err := d.spend(ctx, nonce); err != nil {
			return err
		}
	}
}
