package registry

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"strings"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
)

// fee is what a transaction offers for a unit of gas. Where the chain has no base fee, both are its price.
type fee struct{ limit, tip *big.Int }

func feeOf(tx *types.Transaction) fee { return fee{tx.GasFeeCap(), tx.GasTipCap()} }

const (
	// usualTip stands in for a suggestion that is missing or not believed.
	usualTip = params.GWei
	// A suggested tip is believed up to the base fee, or up to this. Polygon, whose tips are the highest, wants 25 to 30 gwei.
	believableTip = 40 * params.GWei
	// go-ethereum refuses a transaction that may cost more than 1 ether, unless its operator says otherwise.
	// Where gas is so dear that even smallestBudget would, its operator has.
	usualCostCap, smallestBudget = params.Ether, 1_000_000
)

// quote is a block, and what gas costs after it.
type quote struct {
	header
	// floor is the least that can be mined: the base fee, or else the node's price. tip comes on top.
	floor, tip *big.Int
	// ignoredTip is a suggestion that was not believed, or nil.
	ignoredTip *big.Int
}

func (c *Chain) askQuote(ctx context.Context) (q quote, err error) {
	if q.header, err = c.head(ctx); err != nil {
		return q, err
	}
	q.tip = c.config.MaxPriorityFeePerGas
	if q.BaseFee == nil {
		var price hexutil.Big
		err = c.call(ctx, &price, "eth_gasPrice")
		q.floor = price.ToInt()
		q.tip = cmp.Or(q.tip, new(big.Int))
		return q, err
	}
	q.floor = q.BaseFee.ToInt()
	if q.tip == nil {
		q.tip = c.suggestedTip(ctx, q.floor)
		if q.tip.Cmp(larger(q.floor, big.NewInt(believableTip))) > 0 {
			q.ignoredTip = q.tip
			q.tip = big.NewInt(usualTip)
		}
	}
	return q, ctx.Err()
}

func (c *Chain) suggestedTip(ctx context.Context, baseFee *big.Int) *big.Int {
	var tip, price hexutil.Big
	switch {
	case c.try(ctx, &tip, "eth_maxPriorityFeePerGas"):
		return tip.ToInt()
	case c.call(ctx, &price, "eth_gasPrice") == nil:
		return larger(excess(price.ToInt(), baseFee), big.NewInt(1))
	}
	return big.NewInt(usualTip)
}

// price is what a unit of gas will cost if fees stay as they are.
func (q quote) price() *big.Int { return sum(q.floor, q.tip) }

// at returns the fee with a tip. It offers twice the base fee, which outlasts five full blocks.
func (q quote) at(tip *big.Int) fee {
	price := sum(q.floor, tip)
	if q.BaseFee == nil {
		return fee{price, price}
	}
	return fee{sum(price, q.floor), tip}
}

// tipOf is the inverse of at.
func (q quote) tipOf(f fee) *big.Int {
	if q.BaseFee == nil {
		return excess(f.limit, q.floor)
	}
	return f.tip
}

// raised returns the next tip to try: half as much again, or enough to raise the price by an eighth.
func (q quote) raised(tip *big.Int) *big.Int {
	step := larger(part(tip, 2), part(sum(q.floor, tip), 8))
	return sum(tip, larger(step, big.NewInt(1)))
}

// gasUnderCostCap is the most that a transaction at this fee may ask for.
func (f fee) gasUnderCostCap() uint64 {
	if f.limit.Sign() > 0 {
		if gas := new(big.Int).Div(big.NewInt(usualCostCap), f.limit).Uint64(); gas >= smallestBudget {
			return gas
		}
	}
	return math.MaxUint64
}

func (f fee) within(ceiling *big.Int) fee {
	return fee{smaller(f.limit, ceiling), smaller(f.tip, ceiling)}
}

// outbidding raises f to an eighth above old, where it is not already. Nodes want a tenth more of a replacement.
func (f fee) outbidding(old fee) fee {
	raised := func(n *big.Int) *big.Int { return sum(sum(n, part(n, 8)), big.NewInt(1)) }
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

func sum(a, b *big.Int) *big.Int { return new(big.Int).Add(a, b) }

// excess is how far a is above b, or else 0.
func excess(a, b *big.Int) *big.Int { return new(big.Int).Sub(larger(a, b), b) }

func part(n *big.Int, divisor int64) *big.Int { return new(big.Int).Div(n, big.NewInt(divisor)) }

func times(price *big.Int, gas uint64) *big.Int {
	return new(big.Int).Mul(price, new(big.Int).SetUint64(gas))
}

func gwei(wei *big.Int) string  { return decimal(wei, params.GWei, 9) }
func ether(wei *big.Int) string { return decimal(wei, params.Ether, 18) }

func decimal(wei *big.Int, unit int64, places int) string {
	text := new(big.Rat).SetFrac(wei, big.NewInt(unit)).FloatString(places)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}
