package simchain

import (
	"math/rand/v2"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

// These contracts log and show all that there is to say, so that a description can use any part of it.
var (
	// Ledger has a fixed depth and a first leaf, and its leaves can change.
	Ledger = common.HexToAddress("0x0000000000000000000000000000000000001ed6")
	// Journal is lean, and only grows.
	Journal = common.HexToAddress("0x0000000000000000000000000000000000000109")
)

const ledgerDepth, ledgerZero, ledgerFirstLeaf = 10, 5, 77

// DescribeLedger returns a description that uses all that Ledger says. Its events add, change and drop, in that order.
func DescribeLedger() description.Tree {
	t := DescribeJournal()
	t.Lean = false
	t.Depth = ledgerDepth
	t.Zero = field.FromUint64(ledgerZero).String()
	t.FirstLeaves = []string{field.FromUint64(ledgerFirstLeaf).String()}
	t.Events = append(t.Events,
		description.Event{Signature: "Changed(uint256 index, uint256 old, uint256 root, uint256 leaf)", Put: "leaf", Index: "index", Old: "old", Root: "root"},
		description.Event{Signature: "Dropped(uint256 index, uint256 old, uint256 root)", Remove: true, Index: "index", Old: "old", Root: "root"})
	return t
}

// DescribeJournal is the same for Journal. Both also have KnowsView.
func DescribeJournal() description.Tree {
	added := description.Event{Signature: "Added(uint256 index, uint256 root, uint256 leaf)", Insert: []string{"leaf"}, Index: "index", Root: "root"}
	return description.Tree{Lean: true, Size: "size()", Root: "root()", Events: []description.Event{added}}
}

// KnowsView confirms any root that the tree has had on this branch.
const KnowsView = "knows(uint256 root)"

func init() {
	others[Journal] = other{
		deploy: func(c *Chain) { c.set(Journal.Hex(), naive.NewLean(32)) },
		churn:  func(c *Chain, _ *rand.Rand) { c.add(Journal, c.freshLeaves(1)[0]) },
		view:   ledgerView(Journal),
	}
	others[Ledger] = other{deploy: (*Chain).deployLedger, churn: (*Chain).churnLedger, view: ledgerView(Ledger)}
}

func ledgerView(address common.Address) func(*block, []byte) []byte {
	return func(b *block, input []byte) []byte {
		switch now := b.trees[address.Hex()]; {
		case calls(input, "size()"):
			return words(now.Size)
		case calls(input, "root()"):
			return words(now.Root)
		case calls(input, "knows(uint256)"):
			for had := now; had != nil && had.Size > 0; had = had.Previous {
				if had.Root.Big().Cmp(argument(input, 0)) == 0 {
					return words(1)
				}
			}
			return words(0)
		}
		return nil
	}
}

func (c *Chain) deployLedger() {
	tree := c.set(Ledger.Hex(), naive.New(ledgerDepth, 2, field.FromUint64(ledgerZero))).Tree.Clone()
	tree.Leaves = naive.Sequence(ledgerFirstLeaf, ledgerFirstLeaf)
	c.set(Ledger.Hex(), tree)
}

// Add appends a leaf to Ledger or Journal.
func (c *Chain) Add(address common.Address, leaf field.Element) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.add(address, leaf)
}

// Change writes to a slot of Ledger. The zero value drops its leaf.
func (c *Chain) Change(index uint64, leaf field.Element) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.change(index, leaf)
}

func (c *Chain) add(address common.Address, leaf field.Element) {
	tree := c.pending.trees[address.Hex()].Tree.Clone()
	tree.Leaves = append(tree.Leaves, leaf)
	after := c.set(address.Hex(), tree)
	c.log(address, "Added(uint256,uint256,uint256)", words(after.Size-1, after.Root, leaf))
}

func (c *Chain) change(index uint64, leaf field.Element) {
	tree := c.pending.trees[Ledger.Hex()].Tree.Clone()
	old := tree.Leaves[index]
	tree.Leaves[index] = leaf
	after := c.set(Ledger.Hex(), tree)
	if leaf == tree.Zero {
		c.log(Ledger, "Dropped(uint256,uint256,uint256)", words(index, old, after.Root))
	} else {
		c.log(Ledger, "Changed(uint256,uint256,uint256,uint256)", words(index, old, after.Root, leaf))
	}
}

func (c *Chain) churnLedger(random *rand.Rand) {
	tree := c.pending.trees[Ledger.Hex()].Tree
	switch live, choice := tree.Live(), random.IntN(4); {
	case choice < 2 || len(live) <= 1:
		c.add(Ledger, c.freshLeaves(1)[0])
	case choice == 2:
		c.change(pick(random, live), c.freshLeaves(1)[0])
	default:
		c.change(pick(random, live), tree.Zero)
	}
}
