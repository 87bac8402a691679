package simchain

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
)

// Pool acts as a privacy pool does.
var Pool = common.HexToAddress("0x0000000000000000000000000000000000009001")

const leafInserted = "LeafInserted(uint256,uint256,uint256)"

func poolAt(address common.Address) other {
	name := address.Hex()
	return other{
		deploy: func(c *Chain) { c.set(name, naive.NewLean(32)) },
		churn:  func(c *Chain, _ *rand.Rand) { c.deposit(address) },
		view: func(b *block, input []byte) []byte {
			switch pool := b.trees[name]; {
			case calls(input, "currentTreeSize()"):
				return words(pool.Size)
			case calls(input, "currentRoot()"):
				return words(pool.Root)
			}
			return nil
		},
	}
}

// DeployPools creates so many more contracts like Pool. Churn changes them from then on.
func (c *Chain) DeployPools(count int) []common.Address {
	c.mu.Lock()
	defer c.mu.Unlock()
	addresses := make([]common.Address, count)
	for i := range addresses {
		addresses[i] = Pool
		binary.BigEndian.PutUint32(addresses[i][12:], uint32(len(c.pending.others)+i+1))
	}
	c.deployOthers(addresses)
	return addresses
}

// DeployPoolOf creates one more contract like Pool, with a tree of any shape. If that has leaves, no log tells of them.
func (c *Chain) DeployPoolOf(tree *naive.Tree) common.Address {
	pool := c.DeployPools(1)[0]
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(tree.Leaves) == 0 {
		c.pending.setTree(pool.Hex(), nil) // so that it is version 0
	}
	c.set(pool.Hex(), tree)
	return pool
}

// DescribePoolOf is DeployPoolOf, and returns the contract with its description.
func (c *Chain) DescribePoolOf(tree *naive.Tree) source.Contract {
	inserted := description.Event{Signature: "LeafInserted(uint size, uint leaf, uint root)", Insert: []string{"leaf"}, Index: "size - 1", Root: "root"}
	described := description.Tree{
		Hash: tree.Hash.String(), Depth: tree.Depth, Lean: tree.Lean, Zero: tree.Zero.String(),
		Size: "currentTreeSize()", Root: "currentRoot()", Events: []description.Event{inserted},
	}
	for _, leaf := range tree.Leaves {
		described.FirstLeaves = append(described.FirstLeaves, leaf.String())
	}
	return source.Contract{Address: c.DeployPoolOf(tree), Protocol: must.Get(description.New(described))}
}

// Deposit adds a new leaf to the Pool.
func (c *Chain) Deposit() { c.DepositTo(Pool) }

// DepositTo adds a new leaf to any pool.
func (c *Chain) DepositTo(pool common.Address) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.deposit(pool)
}

func (c *Chain) deposit(pool common.Address) {
	tree := c.pending.trees[pool.Hex()].Tree.Clone()
	leaf := c.freshLeaves(1)[0]
	tree.Leaves = append(tree.Leaves, leaf)
	after := c.set(pool.Hex(), tree)
	c.log(pool, leafInserted, words(after.Size, leaf, after.Root))
}
