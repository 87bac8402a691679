package simchain

import (
	"math/rand/v2"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

// RLN acts as Waku's RLN v2 does. An erasure may leave no trace in its state, so all its states have the version 0.
var RLN = common.HexToAddress("0x0000000000000000000000000000000000000717")

const membershipRegistered = "MembershipRegistered(uint256,uint256,uint32)"

func init() {
	others[RLN] = other{
		deploy: func(c *Chain) { c.set(RLN.Hex(), naive.New(20, 2, field.Element{})) },
		churn:  (*Chain).churnRLN,
		view: func(b *block, input []byte) []byte {
			switch members := b.trees[RLN.Hex()]; {
			case calls(input, "nextFreeIndex()"):
				return words(members.Size)
			case calls(input, "root()"):
				return words(members.Root)
			case calls(input, "getRateCommitmentsInRangeBoundsInclusive(uint32,uint32)") && argument(input, 1).Uint64() < members.Size:
				return words(32, members.Tree.Leaves[argument(input, 0).Uint64():argument(input, 1).Uint64()+1])
			}
			return nil
		},
	}
}

const rateLimit = 100

// Register puts a new member in a slot of RLN, which may be the next free one.
func (c *Chain) Register(index int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.register(index)
}

// Erase ends a membership. The event is the same whether or not it wipes the leaf.
func (c *Chain) Erase(index int, wipe bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase(index, wipe)
}

func (c *Chain) register(index int) {
	tree, member := c.pending.trees[RLN.Hex()].Tree.Clone(), c.freshLeaves(1)[0]
	if index == len(tree.Leaves) {
		tree.Leaves = append(tree.Leaves, field.Element{})
	}
	tree.Leaves[index] = naive.Hash(member, field.FromUint64(rateLimit))
	c.set(RLN.Hex(), tree)
	c.log(RLN, membershipRegistered, words(member, rateLimit, index))
}

func (c *Chain) erase(index int, wipe bool) {
	tree := c.pending.trees[RLN.Hex()].Tree.Clone()
	if wipe {
		tree.Leaves[index] = field.Element{}
	}
	c.set(RLN.Hex(), tree)
	c.log(RLN, "MembershipErased(uint256,uint32,uint32)", words(c.freshLeaves(1)[0], rateLimit, index))
}

func (c *Chain) churnRLN(random *rand.Rand) {
	tree := c.pending.trees[RLN.Hex()].Tree
	live, choice := tree.Live(), random.IntN(5)
	if choice <= 1 || len(live) <= 1 {
		c.register(len(tree.Leaves))
		return
	}
	index := int(pick(random, live))
	c.erase(index, choice > 2)
	if random.IntN(2) > 0 {
		c.register(index)
	}
}
