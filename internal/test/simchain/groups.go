package simchain

import (
	"math/bits"
	"math/rand/v2"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

// Groups acts as Semaphore v4 does. It starts with group 0.
var Groups = common.HexToAddress("0x000000000000000000000000000000000005e3a4")

// mostGroups is where Churn stops creating groups.
const mostGroups = 6

const memberAdded = "MemberAdded(uint256,uint256,uint256,uint256)"

func init() {
	others[Groups] = other{deploy: func(c *Chain) { c.createGroup() }, churn: (*Chain).churnGroups, view: groupsView}
}

// CreateGroup returns the new group's ID.
func (c *Chain) CreateGroup() uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.createGroup()
}

func (c *Chain) createGroup() uint64 {
	id := c.pending.count(Groups)
	c.set(TreeName(Groups, id), naive.NewLean(32))
	c.log(Groups, "GroupCreated(uint256)", nil, common.Hash(words(id)))
	return id
}

// AddMembers appends so many new members in one event.
func (c *Chain) AddMembers(id uint64, count int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.addMembers(id, count)
}

func (c *Chain) addMembers(id uint64, count int) {
	tree, members := c.pending.trees[TreeName(Groups, id)].Tree.Clone(), c.freshLeaves(count)
	start := len(tree.Leaves)
	tree.Leaves = append(tree.Leaves, members...)
	if root := c.set(TreeName(Groups, id), tree).Root; count == 1 {
		c.log(Groups, memberAdded, words(start, members[0], root), common.Hash(words(id)))
	} else {
		c.log(Groups, "MembersAdded(uint256,uint256,uint256[],uint256)", words(start, 3*32, root, members), common.Hash(words(id)))
	}
}

// ReplaceMember removes the member if leaf is 0.
func (c *Chain) ReplaceMember(id, index uint64, leaf field.Element) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.replaceMember(id, index, leaf, true)
}

// ForgetMember changes a slot with no event, as a contract does whose cached node has gone stale.
func (c *Chain) ForgetMember(id, index uint64, leaf field.Element) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.replaceMember(id, index, leaf, false)
	c.pending.logs = c.pending.logs[:len(c.pending.logs)-1]
}

func (c *Chain) replaceMember(id, index uint64, leaf field.Element, asRemoval bool) {
	tree := c.pending.trees[TreeName(Groups, id)].Tree.Clone()
	old := tree.Leaves[index]
	tree.Leaves[index] = leaf
	if root := c.set(TreeName(Groups, id), tree).Root; leaf.IsZero() && asRemoval {
		c.log(Groups, "MemberRemoved(uint256,uint256,uint256,uint256)", words(index, old, root), common.Hash(words(id)))
	} else {
		c.log(Groups, "MemberUpdated(uint256,uint256,uint256,uint256,uint256)", words(index, old, leaf, root), common.Hash(words(id)))
	}
}

func (c *Chain) churnGroups(random *rand.Rand) {
	count := c.pending.count(Groups)
	id := random.Uint64N(count)
	group := c.pending.trees[TreeName(Groups, id)]
	switch live, choice := group.Tree.Live(), random.IntN(8); {
	case choice == 0 && count < mostGroups:
		c.createGroup()
	case choice < 4 || len(live) == 0:
		c.addMembers(id, 1+random.IntN(2))
	case choice < 6 && (len(live) > 1 || group.Version == 1): // or else two branches could come to one state, with different versions
		c.replaceMember(id, pick(random, live), field.Element{}, choice == 4)
	default:
		c.replaceMember(id, pick(random, live), c.freshLeaves(1)[0], false)
	}
}

func groupsView(b *block, input []byte) []byte {
	if calls(input, "groupCounter()") {
		return words(b.count(Groups))
	} else if len(input) != 4+32 {
		return nil
	}
	group := b.trees[TreeName(Groups, argument(input, 0))]
	if group == nil {
		group = new(Version)
	}
	switch {
	case calls(input, "getMerkleTreeSize(uint256)"):
		return words(group.Size)
	case calls(input, "getMerkleTreeRoot(uint256)"):
		return words(group.Root)
	case calls(input, "getMerkleTreeDepth(uint256)"):
		return words(bits.Len64(max(group.Size, 1) - 1))
	}
	return nil
}
