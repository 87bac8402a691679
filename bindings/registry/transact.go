package registry

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/internal/rpc"
)

// evidence asks the chain's state whether a change is made.
type evidence func(context.Context, *mined) (bool, error)

// change is a payload that cannot be divided, and that has no journal.
type change struct {
	call message
	// drift, if not nil, says how much gas other people's changes may add after the estimate.
	drift func(context.Context, header) (uint64, error)
	// inState is nil for a change that only a log can show.
	inState evidence
	// onlyOnce means that a second copy would revert, or change nothing.
	onlyOnce bool

	signed []common.Hash
}

func (c *change) message() message { return c.call }

func (c *change) record(_ context.Context, _ *types.Transaction, versions []*types.Transaction, _ uint64) error {
	for _, tx := range versions {
		c.signed = append(c.signed, tx.Hash())
	}
	return nil
}

func (*change) shrunk(context.Context, quote, message, uint64) (message, bool) {
	return message{}, false
}

func (*change) undermined(context.Context) bool { return false }

func (c *change) idempotent() bool { return c.onlyOnce }

func (c *change) twin(other spender) bool { return other.carries(c.call.To, c.call.Data) }

func (*change) find(context.Context, *delivery, uint64) (*mined, error) {
	return nil, rpc.Final(errors.New("its nonce is used and it has no receipt, so it was most likely replaced"))
}

func (c *change) made(ctx context.Context, outcome *mined) (bool, error) {
	if c.inState == nil {
		return false, nil
	}
	return c.inState(ctx, outcome)
}

// transact estimates a change, sends it, and waits until it has succeeded.
func (c *Chain) transact(ctx context.Context, signer Signer, load *change) (*mined, error) {
	load.call.From = signer.Address()
	var abandoned []common.Hash
	outcome, err := c.sender(signer).insist(ctx, 0, func(q quote) (payload, error) {
		abandoned = load.signed
		load.call.Gas = 0
		estimate, err := c.estimate(ctx, load.call, q.header)
		var extra uint64
		if err == nil && load.drift != nil {
			extra, err = load.drift(ctx, q.header)
		}
		load.call.Gas = hexutil.Uint64(min(withHeadroom(estimate, extra), q.gasCap(estimate)))
		return load, err
	})
	if err != nil || load.onlyOnce {
		return outcome, err
	}
	for _, hash := range abandoned {
		if revived, _ := c.receiptOf(ctx, hash); revived != nil && revived.hasLogOf(load.call.To) {
			return nil, &PendingError{hash, fmt.Errorf("a reorg shows it mined beside %s, which took its place, so the change may have been made twice", outcome.TxHash)}
		}
	}
	return outcome, nil
}
