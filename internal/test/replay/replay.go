// Package replay is a JSON-RPC endpoint with a long history, for benchmarks. It
// makes its logs from a seed as they are asked for, so the leaves need no memory.
// Its contract is deployed in block 0.
package replay

import (
	"math/bits"
	"math/rand/v2"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/frontier"
)

// Contract is the address of the tree, or of the groups.
var Contract = common.HexToAddress("0x0000000000000000000000000000000000005eed")

// Config describes a history.
type Config struct {
	Seed  uint64
	Depth int
	// Events counts the inserts.
	Events, LeavesPerEvent, EventsPerBlock uint64
	// RemoveEvery, if not 0, follows so many inserts with the removal of a random leaf.
	RemoveEvery uint64
	// Eager puts a root in each event. Without it, the contract is in lazy mode.
	Eager bool
}

// Chain is an http.Handler. It has state only at its head.
type Chain struct {
	config   Config
	state    chain.State
	roots    []field.Element // by version, if eager
	removals []removal
}

type removal struct {
	index    uint64
	siblings []field.Element
}

// New hashes the whole history once, to learn its roots.
func New(config Config) *Chain {
	c := &Chain{config: config}
	f := must.Get(frontier.New(must.Get(tree.NewShape(config.Depth, 2, field.Element{}))))
	c.planRemovals(f)
	versions := config.Events + uint64(len(c.removals))
	var pending []field.Element
	for version := uint64(1); version <= versions; version++ {
		first, removed := c.event(version)
		if removed == nil {
			for i := range config.LeavesPerEvent {
				pending = append(pending, c.Leaf(first+i))
			}
		}
		if config.Eager || removed != nil || len(pending) >= 1<<12 || version == versions {
			must.Do(f.Append(pending...))
			pending = pending[:0]
		}
		if removed != nil {
			removed.siblings = must.Get(f.Proof(removed.index)).Siblings[:bits.Len64(removed.index^f.Size())-1]
			must.Do(f.Remove(removed.index, c.Leaf(removed.index), removed.siblings))
		}
		if config.Eager {
			c.roots = append(c.roots, f.Root())
		}
	}
	c.state = chain.State{Version: versions, Size: f.Size(), Root: f.Root()}
	return c
}

// planRemovals picks leaves that are there by the time of their removal, and has f keep their proofs.
func (c *Chain) planRemovals(f *frontier.Frontier) {
	random, taken := rand.New(rand.NewPCG(c.config.Seed, 0)), map[uint64]bool{}
	for every, inserts := c.config.RemoveEvery, c.config.RemoveEvery; every > 0 && inserts <= c.config.Events; {
		if index := random.Uint64N(inserts * c.config.LeavesPerEvent); !taken[index] {
			taken[index], inserts = true, inserts+every
			c.removals = append(c.removals, removal{index: index})
			must.Do(f.Track(index))
		}
	}
}

// event returns the removal that made a version, or else the first index that its insert filled.
func (c *Chain) event(version uint64) (first uint64, removed *removal) {
	var removals uint64
	if period := c.config.RemoveEvery + 1; period > 1 {
		if removals = version / period; version%period == 0 {
			return 0, &c.removals[removals-1]
		}
	}
	return (version - removals - 1) * c.config.LeavesPerEvent, nil
}

// Leaf returns the leaf that was inserted at an index.
func (c *Chain) Leaf(index uint64) field.Element { return leaf(c.config.Seed, index) }

func leaf(seed, index uint64) field.Element {
	var source rand.PCG
	source.Seed(seed, index)
	return naive.RandomLeaf(rand.New(&source))
}

// State returns the contract's state at the head.
func (c *Chain) State() chain.State { return c.state }
