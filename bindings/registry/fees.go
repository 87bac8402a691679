package registry

import (
	"context"
	"fmt"
	"math/big"
	"strings"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
)

// fee is what a transaction offers for a unit of gas. Where the chain has no base fee, both are its price.
type fee struct{ limit, tip *big.Int }

func feeOf(tx *types.Transaction) fee { return fee{tx.GasFeeCap(), tx.GasTipCap()} }

// quote is a block, and what gas costs after it.
type quote struct {
	header
	// floor is the least that can be mined: the base fee, or else the node's price.
	floor, tip *big.Int
}

func (c *Chain) quote(ctx context.Context) (q quote, err error) {
	if q.header, err = c.head(ctx); err != nil {
		return q, err
	}
	var tip, price hexutil.Big
	if q.BaseFee == nil {
		err = c.call(ctx, &price, "eth_gasPrice")
		q.floor, q.tip = price.ToInt(), new(big.Int)
		return q, err
	}
	q.floor, q.tip = q.BaseFee.ToInt(), big.NewInt(params.GWei)
	if c.try(ctx, &tip, "eth_maxPriorityFeePerGas") {
		q.tip = tip.ToInt()
	} else if c.call(ctx, &price, "eth_gasPrice") == nil {
		q.tip = larger(new(big.Int).Sub(price.ToInt(), q.floor), big.NewInt(1))
	}
	return q, ctx.Err()
}

// price is what a unit of gas will cost if fees stay as they are.
func (q quote) price() *big.Int { return new(big.Int).Add(q.floor, q.tip) }

// market offers twice the base fee, which outlasts five full blocks.
func (q quote) market() fee {
	if q.BaseFee == nil {
		return fee{q.floor, q.floor}
	}
	return fee{new(big.Int).Add(q.price(), q.floor), q.tip}
}

// ceiling is the most that a transaction first offered at this quote may come to pay.
func (c *Chain) ceiling(q quote) *big.Int {
	if c.config.MaxFeePerGas != nil {
		return c.config.MaxFeePerGas
	}
	return new(big.Int).Lsh(q.market().limit, 2)
}

// offer returns the market's fee within a ceiling, or an error if that cannot be mined.
func (q quote) offer(ceiling *big.Int) (fee, error) {
	if ceiling.Cmp(q.floor) < 0 {
		return fee{}, fmt.Errorf("gas costs %s gwei now, above the ceiling of %s gwei: wait for it to fall, or raise the ceiling (--max-fee)", gwei(q.floor), gwei(ceiling))
	}
	return q.market().within(ceiling), nil
}

func (f fee) within(ceiling *big.Int) fee {
	return fee{smaller(f.limit, ceiling), smaller(f.tip, ceiling)}
}

// outbidding raises f to an eighth above old, where it is not already. Nodes want a tenth more of a replacement.
func (f fee) outbidding(old fee) fee {
	raised := func(n *big.Int) *big.Int {
		more := new(big.Int).Rsh(n, 3)
		return more.Add(more, n).Add(more, big.NewInt(1))
	}
	return fee{larger(f.limit, raised(old.limit)), larger(f.tip, raised(old.tip))}
}

func (c *Chain) unsigned(call message, nonce uint64, q quote, offered fee) *types.Transaction {
	if q.BaseFee == nil {
		return types.NewTx(&types.LegacyTx{Nonce: nonce, To: call.To, Data: call.Data, Gas: uint64(call.Gas), GasPrice: offered.limit})
	}
	return types.NewTx(&types.DynamicFeeTx{
		ChainID: new(big.Int).SetUint64(c.id), Nonce: nonce, To: call.To, Data: call.Data, Gas: uint64(call.Gas),
		GasTipCap: offered.tip, GasFeeCap: offered.limit,
	})
}

func larger(a, b *big.Int) *big.Int {
	if a.Cmp(b) < 0 {
		return b
	}
	return a
}

func smaller(a, b *big.Int) *big.Int {
	if a.Cmp(b) > 0 {
		return b
	}
	return a
}

func times(price *big.Int, gas uint64) *big.Int {
	return new(big.Int).Mul(price, new(big.Int).SetUint64(gas))
}

func gwei(wei *big.Int) string  { return decimal(wei, params.GWei, 9) }
func ether(wei *big.Int) string { return decimal(wei, params.Ether, 18) }

func decimal(wei *big.Int, unit int64, places int) string {
	text := new(big.Rat).SetFrac(wei, big.NewInt(unit)).FloatString(places)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}
