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

func (c *Chain) churnRLN(random *rand.Rand) {
	const rateLimit = 100
	tree, member := c.pending.trees[RLN.Hex()].Tree.Clone(), c.freshLeaves(1)[0]
	index, choice := len(tree.Leaves), random.IntN(5)
	if live := tree.Live(); choice > 1 && len(live) > 1 {
		index = int(pick(random, live))
		if choice > 2 {
			tree.Leaves[index] = field.Element{}
		}
		c.set(RLN.Hex(), tree.Clone())
		c.log(RLN, "MembershipErased(uint256,uint32,uint32)", words(member, rateLimit, index))
		if random.IntN(2) == 0 { // or else the slot is refilled at once
			return
		}
	} else {
		tree.Leaves = append(tree.Leaves, field.Element{})
	}
	tree.Leaves[index] = naive.Hash(member, field.FromUint64(rateLimit))
	c.set(RLN.Hex(), tree)
	c.log(RLN, membershipRegistered, words(member, rateLimit, index))
}
