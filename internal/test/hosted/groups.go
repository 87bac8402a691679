package hosted

import (
	"cmp"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
)

// A burst adds members to at most this many groups.
const burstGroups = 3

var (
	createdTopic = crypto.Keccak256Hash([]byte("GroupCreated(uint256)"))
	addedTopic   = crypto.Keccak256Hash([]byte("MemberAdded(uint256,uint256,uint256,uint256)"))

	counterSelector = selector("groupCounter()")
	sizeSelector    = selector("getMerkleTreeSize(uint256)")
	rootSelector    = selector("getMerkleTreeRoot(uint256)")
	depthSelector   = selector("getMerkleTreeDepth(uint256)")
)

func selector(function string) string { return string(crypto.Keccak256([]byte(function))[:4]) }

// groupEvent creates its group if it is the first of that group, and else adds a member.
type groupEvent struct {
	block uint64
	group int
}

// newGroups returns a contract of Semaphore v4.
func newGroups(plan Plan, random *rand.Rand) *contract {
	created := []uint64{Deployment + 1} // so that each burst finds a group
	for range plan.Groups - 1 {
		created = append(created, Deployment+1+random.Uint64N(plan.Blocks))
	}
	slices.Sort(created)

	c := &contract{address: simchain.Groups}
	c.view = func(input []byte, block uint64) []byte {
		return groupsView(input, c.trees[:countUpTo(created, block)], block)
	}
	var models []*naive.Tree
	for i, event := range groupEvents(plan, created, random) {
		id := common.Hash(word(uint64(event.group)))
		if event.group == len(models) {
			models = append(models, naive.NewLean(32))
			c.trees = append(c.trees, history{states: []chain.State{{}}})
			c.emit(event.block, nil, createdTopic, id)
			continue
		}
		model := models[event.group]
		index := uint64(len(model.Leaves))
		member := leafAt(uint64(i))
		model.Leaves = append(model.Leaves, member)
		root := model.Root()
		c.trees[event.group].append(event.block, root)
		c.emit(event.block, slices.Concat(word(index), bigWord(member.Big()), bigWord(root.Big())), addedTopic, id)
	}
	return c
}

// groupEvents returns them in order, for groups that are created in the given blocks.
func groupEvents(plan Plan, created []uint64, random *rand.Rand) (events []groupEvent) {
	for group, block := range created {
		events = append(events, groupEvent{block, group})
	}
	for range plan.Bursts {
		blocks := plan.burst(random)
		groups := random.Perm(countUpTo(created, slices.Min(blocks)))
		for _, block := range blocks {
			events = append(events, groupEvent{block, groups[random.IntN(min(burstGroups, len(groups)))]})
		}
	}
	slices.SortStableFunc(events, func(a, b groupEvent) int { return cmp.Compare(a.block, b.block) })
	return events
}

func groupsView(input []byte, groups []history, block uint64) []byte {
	if string(input) == counterSelector {
		return word(uint64(len(groups)))
	}
	if len(input) != 4+32 {
		return nil
	}
	var state chain.State
	if id := new(big.Int).SetBytes(input[4:]); id.Cmp(big.NewInt(int64(len(groups)))) < 0 {
		state = groups[id.Uint64()].at(block)
	}
	switch string(input[:4]) {
	case sizeSelector:
		return word(state.Size)
	case rootSelector:
		return bigWord(state.Root.Big())
	case depthSelector:
		return word(uint64(bits.Len64(max(state.Size, 1) - 1)))
	}
	return nil
}

func word(number uint64) []byte { return bigWord(new(big.Int).SetUint64(number)) }

func bigWord(number *big.Int) []byte { return common.BigToHash(number).Bytes() }
