package registry

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// attempts bounds how often one change is signed anew, after its nonce went to something else or it ran out of gas.
const attempts = 12

var errOutOfGas = errors.New("it ran out of gas")

// Receipt names a transaction that was mined and succeeded.
type Receipt struct {
	TxHash  common.Hash `json:"txHash"`
	Block   uint64      `json:"block"`
	GasUsed uint64      `json:"gasUsed"`
}

// PendingError reports a transaction that left the process, and whose outcome was not seen.
// It may still be mined: look it up before sending the same change again.
type PendingError struct {
	TxHash common.Hash
	Err    error
}

func (e *PendingError) Error() string {
	return fmt.Sprintf("transaction %s was sent and its fate is unknown: %v", e.TxHash, e.Err)
}

func (e *PendingError) Unwrap() error { return e.Err }

// mined is the part of a receipt that every chain has.
type mined struct {
	TxHash   common.Hash     `json:"transactionHash"`
	Status   *hexutil.Uint64 `json:"status"`
	Block    hexutil.Uint64  `json:"blockNumber"`
	GasUsed  hexutil.Uint64  `json:"gasUsed"`
	Contract *common.Address `json:"contractAddress"`
	Logs     []logs.Log      `json:"logs"`
}

func (m *mined) receipt() Receipt {
	return Receipt{TxHash: m.TxHash, Block: uint64(m.Block), GasUsed: uint64(m.GasUsed)}
}

// succeeded trusts the logs over the status, since a transaction that reverts leaves none.
func (m *mined) succeeded() bool { return len(m.Logs) > 0 || m.Status != nil && *m.Status == 1 }

// receiptOf returns nil for a transaction that the endpoint does not show as mined.
func (c *Chain) receiptOf(ctx context.Context, hash common.Hash) (*mined, error) {
	var outcome *mined
	if err := c.pool.Call(ctx, rpc.Nullable(&outcome), "eth_getTransactionReceipt", hash); err != nil || outcome == nil || outcome.Block == 0 {
		return nil, err
	}
	return outcome, nil
}

// transact estimates a call, sends it, and waits until it has succeeded.
// drift, if not nil, says how much gas other people's changes may add meanwhile.
func (c *Chain) transact(ctx context.Context, signer Signer, call message, drift func(context.Context, header) (uint64, error)) (*mined, error) {
	call.From = signer.Address()
	return c.insist(ctx, signer, 0, func(q quote) (payload, error) {
		estimate, err := c.estimate(ctx, call, q.header)
		var extra uint64
		if err == nil && drift != nil {
			extra, err = drift(ctx, q.header)
		}
		priced := call
		priced.Gas = hexutil.Uint64(min(withHeadroom(estimate, extra), q.gasCap(estimate)))
		return fixed{priced}, err
	})
}

// insist delivers what prepare returns, under a nonce from firstNonce on. It prepares again only
// when that has certainly not been done: the nonce went to something else, or it ran out of gas.
func (c *Chain) insist(ctx context.Context, signer Signer, firstNonce uint64, prepare func(quote) (payload, error)) (*mined, error) {
	for attempt, ranDry := 1, false; ; attempt++ {
		q, err := c.quote(ctx)
		if err != nil {
			return nil, err
		}
		load, err := prepare(q)
		if err != nil {
			return nil, err
		}
		d, err := c.begin(ctx, signer, load, q, firstNonce)
		if err != nil {
			return nil, err
		}
		outcome, err := d.await(ctx)
		if err == nil && !outcome.succeeded() {
			err = fmt.Errorf("transaction %s reverted: %w", outcome.TxHash, c.whyReverted(ctx, load.message(), outcome))
		}
		switch {
		case errors.Is(err, errOutOfGas) && !ranDry:
			ranDry = true
		case !errors.Is(err, errNonceTaken) || attempt == attempts:
			return outcome, err
		}
		c.config.Logger.Debug("signing it anew", "because", err)
		firstNonce = d.tx.Nonce() + 1
	}
}

// whyReverted replays a call after its block, since a receipt carries no reason.
func (c *Chain) whyReverted(ctx context.Context, call message, outcome *mined) error {
	// A nested call that runs dry leaves its caller 1/64 of the gas, and the limit was drawn a little lower.
	ranDry := outcome.GasUsed >= call.Gas-call.Gas/16
	if revert := revertOf(c.pool.Call(ctx, nil, "eth_call", call, outcome.Block)); revert != nil && (revert.Unwrap() != nil || !ranDry) {
		return revert
	}
	if ranDry {
		return errOutOfGas
	}
	return &RevertError{}
}
