package simchain

import (
	"math/big"
	"math/rand/v2"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

// OldGroups acts as Semaphore v3 does.
var OldGroups = common.HexToAddress("0x000000000000000000000000000000000005e3a3")

func init() { others[OldGroups] = other{churn: (*Chain).churnOldGroups, view: oldGroupsView} }

func (c *Chain) churnOldGroups(random *rand.Rand) {
	id := random.Uint64N(min(c.pending.count(OldGroups)+1, 3))
	tree, leaf := c.oldGroup(id), c.freshLeaves(1)[0]
	index := uint64(len(tree.Leaves))
	if len(tree.Live()) >= 2 && random.IntN(2) != 0 {
		if index = pick(random, tree.Live()); random.IntN(2) == 0 {
			leaf = field.Element{}
		}
	}
	c.setOldMember(id, index, leaf)
}

// oldGroup returns a copy of a group's tree, and creates the group if need be.
func (c *Chain) oldGroup(id uint64) *naive.Tree {
	name, topic := TreeName(OldGroups, id), common.Hash(words(id))
	if c.pending.trees[name] == nil {
		depth := 16 + int(id%18) // the last of these is deeper than a tree may be
		zero := new(big.Int).Rsh(crypto.Keccak256Hash(topic[:]).Big(), 8)
		c.set(name, naive.New(depth, 2, must.Get(field.FromBig(zero))))
		c.log(OldGroups, "GroupCreated(uint256,uint256,uint256)", words(depth, zero), topic)
	}
	return c.pending.trees[name].Tree.Clone()
}

// SetOldMember adds or updates a member of a group of Semaphore v3. The leaf 0 removes one.
func (c *Chain) SetOldMember(id, index uint64, leaf field.Element) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.setOldMember(id, index, leaf)
}

func (c *Chain) setOldMember(id, index uint64, leaf field.Element) {
	name, topic, tree := TreeName(OldGroups, id), common.Hash(words(id)), c.oldGroup(id)
	if index == uint64(len(tree.Leaves)) {
		tree.Leaves = append(tree.Leaves, leaf)
		c.log(OldGroups, memberAdded, words(index, leaf, c.set(name, tree).Root), topic)
	} else if old := tree.Leaves[index]; leaf.IsZero() {
		tree.Leaves[index] = tree.Zero
		c.log(OldGroups, "MemberRemoved(uint256,uint256,uint256,uint256)", words(index, old, c.set(name, tree).Root), topic)
	} else {
		tree.Leaves[index] = leaf
		c.log(OldGroups, "MemberUpdated(uint256,uint256,uint256,uint256,uint256)", words(index, old, leaf, c.set(name, tree).Root), topic)
	}
}

func oldGroupsView(b *block, input []byte) []byte {
	if len(input) != 4+32 {
		return nil
	}
	group := b.trees[TreeName(OldGroups, argument(input, 0))]
	if group == nil {
		group = &Version{Tree: new(naive.Tree)}
	}
	switch {
	case calls(input, "getNumberOfMerkleTreeLeaves(uint256)"):
		return words(group.Size)
	case calls(input, "getMerkleTreeRoot(uint256)"):
		return words(group.Root)
	case calls(input, "getMerkleTreeDepth(uint256)"):
		return words(group.Tree.Depth)
	}
	return nil
}
