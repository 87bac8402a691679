package registry

import (
	"context"
	"errors"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
)

// message is the argument of eth_call and eth_estimateGas.
type message struct {
	From common.Address  `json:"from,omitzero"`
	To   *common.Address `json:"to,omitempty"`
	Data hexutil.Bytes   `json:"data"`
	Gas  hexutil.Uint64  `json:"gas,omitzero"`
}

// header holds only what is needed: go-ethereum cannot decode the full headers of several L2s.
type header struct {
	GasLimit hexutil.Uint64 `json:"gasLimit"`
	BaseFee  *hexutil.Big   `json:"baseFeePerGas"`
}

func (c *Chain) head(ctx context.Context) (header, error) {
	var head header
	if err := c.call(ctx, &head, "eth_getBlockByNumber", "latest", false); err != nil {
		return header{}, err
	}
	if head.GasLimit == 0 {
		return header{}, errors.New("the RPC endpoint returned no latest block")
	}
	return head, nil
}

// gasCap is the most gas that one transaction may ask for. The next block's limit may be a little below this one's.
func (h header) gasCap() uint64 {
	return min(params.MaxTxGas, uint64(h.GasLimit)-uint64(h.GasLimit)/params.GasLimitBoundDivisor)
}

// estimate names the cap, since an endpoint would otherwise price a transaction that cannot be sent.
func (c *Chain) estimate(ctx context.Context, call message, gasCap uint64) (uint64, error) {
	call.Gas = hexutil.Uint64(gasCap)
	var gas hexutil.Uint64
	err := c.call(ctx, &gas, "eth_estimateGas", call)
	return uint64(gas), err
}

// withHeadroom returns the gas limit for an estimate, where other people's changes may add up to drift.
func withHeadroom(estimate, drift uint64) uint64 { return estimate + estimate/10 + drift }

// priced builds the unsigned transaction for a call, at today's fees.
func (c *Chain) priced(ctx context.Context, call message, nonce uint64) (*types.Transaction, error) {
	head, err := c.head(ctx)
	if err != nil {
		return nil, err
	}
	if head.BaseFee == nil {
		var price hexutil.Big
		if err := c.call(ctx, &price, "eth_gasPrice"); err != nil {
			return nil, err
		}
		return types.NewTx(&types.LegacyTx{
			Nonce: nonce, To: call.To, Data: call.Data, Gas: uint64(call.Gas), GasPrice: price.ToInt(),
		}), nil
	}
	var tip hexutil.Big
	if err := c.call(ctx, &tip, "eth_maxPriorityFeePerGas"); err != nil {
		return nil, err
	}
	// Twice the base fee outlasts five full blocks.
	feeCap := new(big.Int).Lsh(head.BaseFee.ToInt(), 1)
	return types.NewTx(&types.DynamicFeeTx{
		ChainID: new(big.Int).SetUint64(c.id), Nonce: nonce, To: call.To, Data: call.Data, Gas: uint64(call.Gas),
		GasTipCap: tip.ToInt(), GasFeeCap: feeCap.Add(feeCap, tip.ToInt()),
	}), nil
}
