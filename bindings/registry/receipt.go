package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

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

func isPending(err error) bool {
	_, pending := errors.AsType[*PendingError](err)
	return pending
}

// mined is the part of a receipt that every chain has.
type mined struct {
	TxHash common.Hash `json:"transactionHash"`
	// Status is nil on chains whose receipts have none.
	Status   *hexutil.Uint64 `json:"status"`
	Block    hexutil.Uint64  `json:"blockNumber"`
	GasUsed  hexutil.Uint64  `json:"gasUsed"`
	Contract *common.Address `json:"contractAddress"`
	Logs     []logs.Log      `json:"logs"`
}

func (m *mined) receipt() Receipt {
	return Receipt{TxHash: m.TxHash, Block: uint64(m.Block), GasUsed: uint64(m.GasUsed)}
}

// hasLogOf is never true after a revert. Logs of other addresses show nothing: Polygon logs the fee of every transaction.
func (m *mined) hasLogOf(contract *common.Address) bool {
	return contract != nil && slices.ContainsFunc(m.Logs, func(log logs.Log) bool { return log.Address == *contract })
}

// receiptOf returns nil for a transaction that the endpoint does not show as mined.
func (c *Chain) receiptOf(ctx context.Context, hash common.Hash) (*mined, error) {
	var outcome *mined
	if err := c.pool.Call(ctx, rpc.Nullable(&outcome), "eth_getTransactionReceipt", hash); err != nil || outcome == nil || outcome.Block == 0 {
		return nil, err
	}
	return outcome, nil
}

// verdict returns nil if the contract's own logs or its state show that the change was made.
// Any other error than a *PendingError means that the transaction reverted.
func (d *delivery) verdict(ctx context.Context, outcome *mined) error {
	failed := outcome.Status != nil && *outcome.Status != 1
	logged := outcome.hasLogOf(cmp.Or(d.tx.To(), outcome.Contract))
	switch {
	case failed && logged:
		return &PendingError{outcome.TxHash, errors.New("its receipt says that it reverted, and yet has a log of the contract")}
	case failed:
		return d.revertError(ctx, outcome)
	case logged:
		return nil
	}
	switch made, err := d.load.made(ctx, outcome); {
	case err != nil:
		return &PendingError{outcome.TxHash, fmt.Errorf("its receipt has no log of the contract, and then: %w", err)}
	case made:
		return nil
	case outcome.Status == nil:
		return d.revertError(ctx, outcome)
	}
	return &PendingError{outcome.TxHash, errors.New("its receipt says that it succeeded, but the contract shows no such change")}
}

func (d *delivery) revertError(ctx context.Context, outcome *mined) error {
	return fmt.Errorf("transaction %s reverted: %w", outcome.TxHash, d.whyReverted(ctx, d.message(), outcome))
}

// whyReverted replays a call after its block, since a receipt carries no reason.
func (c *Chain) whyReverted(ctx context.Context, call message, outcome *mined) error {
	// A nested call that runs dry leaves its caller 1/64 of the gas.
	ranDry := outcome.GasUsed >= call.Gas-call.Gas/16
	if revert := revertOf(c.pool.Call(ctx, nil, "eth_call", call, outcome.Block)); revert != nil && (revert.Unwrap() != nil || !ranDry) {
		return revert
	}
	if ranDry {
		return errOutOfGas
	}
	return &RevertError{}
}
