package simchain

import (
	"bytes"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

// other is a contract of another kind, whose events have no version. All its state is in a block's trees.
type other struct {
	// deploy makes the trees that it starts with, if any.
	deploy func(c *Chain)
	// churn makes one random change.
	churn func(c *Chain, random *rand.Rand)
	// view returns nil for a call that reverts.
	view func(b *block, input []byte) []byte
}

var others = map[common.Address]other{}

// otherAt takes any address that is not in others for a pool's.
func otherAt(address common.Address) other {
	if known, ok := others[address]; ok {
		return known
	}
	return poolAt(address)
}

// DeployOthers creates contracts of other kinds, such as Groups and Pool. Churn changes them from then on.
func (c *Chain) DeployOthers(addresses ...common.Address) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.deployOthers(addresses)
}

func (c *Chain) deployOthers(addresses []common.Address) {
	c.pending.others = slices.Concat(c.pending.others, addresses)
	for _, address := range addresses {
		if deploy := otherAt(address).deploy; deploy != nil {
			deploy(c)
		}
	}
}

// Trees returns the state of each tree, by its name, so many blocks below the head.
func (c *Chain) Trees(behind int) map[string]*Version {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.behind(behind).allTrees()
}

// TreeName is that of one of a contract's many.
func TreeName(contract common.Address, id any) string { return fmt.Sprintf("%s:%v", contract, id) }

// count is for a contract whose trees are numbered from 0.
func (b *block) count(contract common.Address) uint64 {
	return uint64(sort.Search(len(b.trees), func(id int) bool { return b.trees[TreeName(contract, id)] == nil }))
}

// set makes tree the next version of a name.
func (c *Chain) set(name string, tree *naive.Tree) *Version {
	next := &Version{chain.State{Size: uint64(len(tree.Leaves)), Root: tree.Root()}, tree, c.pending.trees[name]}
	if next.Previous != nil && name != RLN.Hex() {
		next.Version = next.Previous.Version + 1
	}
	c.pending.setTree(name, next)
	c.ever[next.State] = next
	c.existed[name] = true
	return next
}

// Existed reports whether any branch has ever had a tree of this name.
func (c *Chain) Existed(name string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.existed[name]
}

// freshLeaves never repeats a value, so that no two changes cancel out.
func (c *Chain) freshLeaves(count int) (leaves []field.Element) {
	for range count {
		c.leaves++
		leaves = append(leaves, field.FromUint64(1000+c.leaves))
	}
	return leaves
}

func (c *Chain) log(contract common.Address, event string, data []byte, indexed ...common.Hash) {
	topics := append([]common.Hash{crypto.Keccak256Hash([]byte(event))}, indexed...)
	c.pending.logs = append(c.pending.logs, Log{Address: contract, Topics: topics, Data: data})
}

// words encodes numbers, field elements and lists of those, each in place.
func words(values ...any) (data []byte) {
	for _, value := range values {
		switch value := value.(type) {
		case []field.Element:
			data = append(data, words(len(value))...)
			for _, element := range value {
				data = append(data, words(element)...)
			}
		default:
			number, _ := new(big.Int).SetString(fmt.Sprint(value), 10)
			data = append(data, common.BigToHash(number).Bytes()...)
		}
	}
	return data
}

func calls(input []byte, function string) bool {
	return bytes.HasPrefix(input, crypto.Keccak256([]byte(function))[:4])
}

func argument(input []byte, i int) *big.Int {
	return new(big.Int).SetBytes(input[4+32*i : 4+32*(i+1)])
}
