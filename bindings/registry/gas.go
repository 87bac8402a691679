package registry

import (
	"context"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/internal/rpc"
)

// message is the argument of eth_call and eth_estimateGas.
type message struct {
	From common.Address  `json:"from,omitzero"`
	To   *common.Address `json:"to,omitempty"`
	Data hexutil.Bytes   `json:"data"`
	Gas  hexutil.Uint64  `json:"gas,omitzero"`
}

// gasCap is the most that a transaction with this estimate may ask for. Osaka's rules cap it at 2^24, and no
// node says whether they hold. But a node estimates more than that only where more can be sent, as under Amsterdam's.
func (h header) gasCap(estimate uint64) uint64 {
	block := uint64(h.GasLimit) - uint64(h.GasLimit)/params.GasLimitBoundDivisor // the next block's limit may be a little lower
	if estimate > params.MaxTxGas {
		return block
	}
	return min(params.MaxTxGas, block)
}

// withHeadroom returns the gas limit for an estimate, where other people's changes may add up to drift.
func withHeadroom(estimate, drift uint64) uint64 { return estimate + estimate/10 + drift }

// The ways of estimating, best first. Without a block, a node that lags may price the call against an older state.
const (
	atBlock = iota
	withoutBlock
	byBisection
)

// estimate returns the gas that a call needs after head, or a *RevertError. call.Gas, if set, is the most that it may take.
func (c *Chain) estimate(ctx context.Context, call message, head header) (uint64, error) {
	for way, runs := c.estimator.Load(), false; ; way++ {
		if way == byBisection {
			return c.bisectGas(ctx, call, head)
		}
		var gas hexutil.Uint64
		err := c.call(ctx, &gas, "eth_estimateGas", []any{call, head.Number}[:2-way]...)
		if revert := revertOf(err); revert != nil {
			return 0, revert
		}
		if err == nil && runs {
			c.estimator.Store(way)
		}
		if !rpc.Refused(err) {
			return uint64(gas), err
		}
		if !runs { // is it the call that fails, or the method?
			if _, err := c.run(ctx, call, head.Number); err != nil {
				return 0, err
			}
			runs = true
		}
	}
}

// bisectGas estimates with eth_call alone, to within a sixteenth.
func (c *Chain) bisectGas(ctx context.Context, call message, head header) (uint64, error) {
	if call.Gas == 0 {
		call.Gas = hexutil.Uint64(head.gasCap(0))
	}
	if _, err := c.run(ctx, call, head.Number); err != nil {
		return 0, err
	}
	c.estimator.Store(byBisection)
	for tooLittle, enough := hexutil.Uint64(0), call.Gas; ctx.Err() == nil; {
		if enough-tooLittle <= enough/16 {
			return uint64(enough), nil
		}
		// A stray refusal only makes the estimate larger.
		if call.Gas = (tooLittle + enough) / 2; c.try(ctx, nil, "eth_call", call, head.Number) {
			enough = call.Gas
		} else {
			tooLittle = call.Gas
		}
	}
	return 0, ctx.Err()
}

// freshSlotGas asks the chain what it costs to fill an empty storage slot: Amsterdam's rules make that five times dearer.
func (c *Chain) freshSlotGas(ctx context.Context, from common.Address) uint64 {
	var with, without hexutil.Uint64
	const sstore, pop = 0x55, 0x50
	if c.try(ctx, &with, "eth_estimateGas", message{From: from, Data: []byte{0x60, 1, 0x60, 1, sstore}}) &&
		c.try(ctx, &without, "eth_estimateGas", message{From: from, Data: []byte{0x60, 1, 0x60, 1, pop}}) && with > without {
		return max(uint64(with-without), params.SstoreSetGasEIP2200)
	}
	return params.SstoreSetGasEIP2200
}
