package simpool

import (
	"math/big"

	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
)

// Gwei converts to wei.
func Gwei(amount float64) *big.Int { return big.NewInt(int64(amount * params.GWei)) }

// Market is how blocks are made. In the zero value, the base fee stays as it is set, and any tip will do.
type Market struct {
	// BlockGas, unless it is 0, is the blocks' limit. The base fee then follows EIP-1559, with nobody else in them.
	BlockGas uint64
	// LeastTip is what a transaction must offer to be mined.
	LeastTip *big.Int
}

// SetMarket applies at once.
func (c *Chain) SetMarket(market Market) { c.locked(func() { c.market = market }) }

func (m Market) gasLimit() uint64 {
	if m.BlockGas == 0 {
		return 60_000_000
	}
	return m.BlockGas
}

func (m Market) takes(tx *types.Transaction, baseFee *big.Int) bool {
	return tx.GasFeeCap().Cmp(baseFee) >= 0 && (m.LeastTip == nil || tx.GasTipCap().Cmp(m.LeastTip) >= 0)
}

// baseFeeAfter leaves empty blocks at the target, as other users would.
func (m Market) baseFeeAfter(b *block) *big.Int {
	if m.BlockGas == 0 || b.tx == nil {
		return b.baseFee
	}
	target := int64(m.BlockGas / 2)
	change := new(big.Int).Mul(b.baseFee, big.NewInt(int64(b.gasUsed())-target))
	return change.Quo(change, big.NewInt(8*target)).Add(change, b.baseFee)
}

func (b *block) gasUsed() uint64 { return min(b.tx.Gas(), gasOf(leavesOf(b.tx.Data()))) }

// Bill is what the account's inserts have taken.
type Bill struct {
	Transactions int
	Gas          uint64
	// Cost is in gwei, as is Dearest, the highest price of a unit of gas.
	Cost, Dearest float64
}

// Bill covers the chain as it is now.
func (c *Chain) Bill() (bill Bill) {
	c.locked(func() {
		for _, b := range c.blocks {
			if b.tx == nil || len(b.tx.Data()) == 0 {
				continue
			}
			price := float64(min(b.baseFee.Int64()+b.tx.GasTipCap().Int64(), b.tx.GasFeeCap().Int64())) / params.GWei
			bill.Transactions++
			bill.Gas += b.gasUsed()
			bill.Cost += price * float64(b.gasUsed())
			bill.Dearest = max(bill.Dearest, price)
		}
	})
	return bill
}
