package simchain

import (
	"maps"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
)

// block never changes once it is mined.
type block struct {
	chain.Block
	// below is at the height before. It is nil for the genesis block.
	below *block
	// skipped marks a height that has no block. It has the hash and the world of the block before.
	skipped bool
	time    time.Time // zero unless the chain keeps time
	logs    []Log
	world
	// ownsTrees says that no other block shares the map of trees.
	ownsTrees bool
}

// world is the state after a block. It shares its parts with other blocks, so they are copied before they are changed.
type world struct {
	after     *Version // nil before the deployment
	others    []common.Address
	trees     map[string]*Version       // theirs
	paused    map[common.Address]string // the reasons
	multicall bool
}

func (b *block) child() *block { return &block{below: b, world: b.world} }

func (b *block) isIn(blocks []*block) bool {
	return b.Number < uint64(len(blocks)) && blocks[b.Number] == b
}

// back returns the last block that is at least so many heights before b, or else the genesis block.
func (b *block) back(heights int) *block {
	for ; b.below != nil && (heights > 0 || b.skipped); heights-- {
		b = b.below
	}
	return b
}

func (b *block) tree(name string) *Version {
	if name == contractName {
		return b.after
	}
	return b.trees[name]
}

func (b *block) setTree(name string, version *Version) {
	if !b.ownsTrees {
		b.trees = copyOf(b.trees)
		b.ownsTrees = true
	}
	b.trees[name] = version
}

func (b *block) allTrees() map[string]*Version {
	trees := copyOf(b.trees)
	if b.after != nil {
		trees[contractName] = b.after
	}
	return trees
}

// had reports whether a tree had a state at the end of the block, or after any of the block's changes.
func (b *block) had(name string, state chain.State) bool {
	var start *Version
	if b.below != nil {
		start = b.below.tree(name)
	}
	end := b.tree(name)
	for v := end; v != nil && v != start; v = v.Previous {
		if v.State == state {
			return true
		}
	}
	return end != nil && end.State == state
}

// copyOf never returns nil, as maps.Clone does.
func copyOf[K comparable, V any](original map[K]V) map[K]V {
	if original == nil {
		return map[K]V{}
	}
	return maps.Clone(original)
}
