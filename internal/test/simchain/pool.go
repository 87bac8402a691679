package simchain

import (
	"math/rand/v2"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/internal/test/naive"
)

// Pool acts as a privacy pool does.
var Pool = common.HexToAddress("0x0000000000000000000000000000000000009001")

func init() {
	others[Pool] = other{
		deploy: func(c *Chain) { c.set(Pool.Hex(), naive.NewLean(32)) },
		churn:  func(c *Chain, _ *rand.Rand) { c.deposit() },
		view: func(b *block, input []byte) []byte {
			switch pool := b.trees[Pool.Hex()]; {
			case calls(input, "currentTreeSize()"):
				return words(pool.Size)
			case calls(input, "currentRoot()"):
				return words(pool.Root)
			}
			return nil
		},
	}
}

// Deposit adds a new leaf to the Pool.
func (c *Chain) Deposit() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.deposit()
}

func (c *Chain) deposit() {
	tree, leaf := c.pending.trees[Pool.Hex()].Tree.Clone(), c.freshLeaves(1)[0]
	tree.Leaves = append(tree.Leaves, leaf)
	after := c.set(Pool.Hex(), tree)
	c.log(Pool, "LeafInserted(uint256,uint256,uint256)", words(after.Size, leaf, after.Root))
}
