package simchain

import (
	"slices"

	"github.com/ethereum/go-ethereum/common"
)

// Branch is the canonical chain as it once was. It never changes.
type Branch struct {
	chain   *Chain
	blocks  []*block
	orphans []Log
}

// Branch returns the blocks that are canonical now.
func (c *Chain) Branch() Branch {
	c.mu.Lock()
	defer c.mu.Unlock()
	return Branch{c, slices.Clip(c.blocks), c.orphans}
}

// Endpoint returns an endpoint that stays on the branch. It knows the hash of no other block.
func (b Branch) Endpoint(habits Habits) *Endpoint {
	return newEndpoint(habits, func(habits Habits) node {
		habits.ForgetsOrphans = true
		return b.node(habits)
	})
}

// Restore makes a branch canonical again. It orphans all other blocks, and whatever is pending.
func (c *Chain) Restore(branch Branch) {
	c.mu.Lock()
	defer c.mu.Unlock()
	fork := min(len(c.blocks), len(branch.blocks)) - 1
	for c.blocks[fork] != branch.blocks[fork] {
		fork--
	}
	c.rewind(uint64(fork))
	c.setBlocks(branch.blocks)
	c.orphans = slices.DeleteFunc(slices.Clone(c.orphans), func(log Log) bool { return c.byHash[log.BlockHash].isIn(c.blocks) })
}

// Rewind orphans the blocks above number, and whatever is pending.
func (c *Chain) Rewind(number uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.rewind(number)
}

func (c *Chain) rewind(number uint64) {
	for _, orphan := range c.blocks[number+1:] {
		c.orphans = append(c.orphans, orphan.logs...)
	}
	kept := c.blocks[number].allTrees()
	for name, v := range c.pending.allTrees() {
		for ; v != nil && v != kept[name]; v = v.Previous {
			c.orphaned[v.State] = true
		}
	}
	c.setBlocks(c.blocks[:number+1])
}

// setBlocks clips the list, so that later blocks do not overwrite those of a Branch.
func (c *Chain) setBlocks(blocks []*block) {
	c.blocks = slices.Clip(blocks)
	c.pending = blocks[len(blocks)-1].child()
}

// blockByHash returns a block of any branch, or nil.
func (c *Chain) blockByHash(hash common.Hash) *block {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byHash[hash]
}
