package simchain

import (
	"math/rand/v2"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

// Railgun acts as that contract does, but closes a tree after a few leaves.
var Railgun = common.HexToAddress("0x000000000000000000000000000000000004a119")

const transact = "Transact(uint256,uint256,bytes32[],(bytes32[4],bytes32,bytes32,bytes,bytes)[])"

func init() {
	others[Railgun] = other{deploy: (*Chain).openRailgunTree, churn: (*Chain).churnRailgun, view: railgunView}
}

func (c *Chain) openRailgunTree() {
	zero := must.Get(field.Parse("0x0488f89b25bc7011eaf6a5edce71aeafb9fe706faa3c0a5cd9cbe868ae3b9ffc"))
	c.set(TreeName(Railgun, c.pending.count(Railgun)), naive.New(16, 2, zero))
}

// Shield adds a new leaf to Railgun. It opens the next tree first, if the last one has 8 leaves.
func (c *Chain) Shield() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.addNotes(1)
}

func (c *Chain) churnRailgun(random *rand.Rand) { c.addNotes(1 + random.IntN(2)) }

func (c *Chain) addNotes(count int) {
	const closesAt = 8
	if c.pending.trees[TreeName(Railgun, c.pending.count(Railgun)-1)].Size >= closesAt {
		c.openRailgunTree()
	}
	number := c.pending.count(Railgun) - 1
	tree, leaves := c.pending.trees[TreeName(Railgun, number)].Tree.Clone(), c.freshLeaves(count)
	if start := len(tree.Leaves); len(leaves) == 1 {
		const token, value = 20, 5
		c.log(Railgun, "Shield(uint256,uint256,(bytes32,(uint8,address,uint256),uint120)[],(bytes32[3],bytes32)[],uint256[])",
			words(number, start, 5*32, 11*32, 12*32, 1, leaves[0], 0, token, 0, value, 0, 0))
		leaves[0] = naive.Hash(leaves[0], field.FromUint64(token), field.FromUint64(value))
	} else {
		c.log(Railgun, transact, words(number, start, 5*32, 4*32, 0, leaves))
	}
	tree.Leaves = append(tree.Leaves, leaves...)
	c.set(TreeName(Railgun, number), tree)
}

func railgunView(b *block, input []byte) []byte {
	number := b.count(Railgun) - 1
	switch current := b.trees[TreeName(Railgun, number)]; {
	case calls(input, "treeNumber()"):
		return words(number)
	case calls(input, "nextLeafIndex()"):
		return words(current.Size)
	case calls(input, "merkleRoot()"):
		return words(current.Root)
	case calls(input, "rootHistory(uint256,bytes32)"):
		for v := b.trees[TreeName(Railgun, argument(input, 0))]; v != nil; v = v.Previous {
			if v.Root.Big().Cmp(argument(input, 1)) == 0 && (v.Size > 0 || argument(input, 0).Sign() == 0) {
				return words(1)
			}
		}
		return words(0)
	}
	return nil
}
