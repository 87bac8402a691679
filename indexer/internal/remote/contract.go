package remote

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

// Contract is one that is followed. Resolve, Recall and Detect fill in what is missing, before anything reads it.
type Contract struct {
	// Published, if set, names a deployment whose address depends on the chain.
	Published string
	Address   common.Address
	Protocol  protocol.Protocol
	// Only lists the trees to follow, if not all.
	Only      []protocol.ID
	FromBlock *uint64

	// presumed means that Protocol was not given, and is that of a published deployment.
	presumed bool
}

// adopt sets the protocol. One that lists its trees has them followed by name.
func (c *Contract) adopt(p protocol.Protocol) {
	c.Protocol = p
	if lister, lists := p.(protocol.Lister); lists && len(c.Only) == 0 {
		c.Only = lister.Trees()
	}
}

// Open reports whether trees that appear later are to be followed.
func (c *Contract) Open() bool { return c.Protocol.Traits().Many && len(c.Only) == 0 }

// Named lists the trees of a contract that is not Open.
func (c *Contract) Named() (trees []Tree) {
	if !c.Protocol.Traits().Many {
		return []Tree{{Contract: c}}
	}
	for _, id := range c.Only {
		trees = append(trees, Tree{c, id})
	}
	return trees
}

// Numbered returns a tree of a contract that counts them.
func (c *Contract) Numbered(number uint64) Tree {
	return Tree{c, protocol.IDOf(new(big.Int).SetUint64(number))}
}

// Counts reports whether the contract's kind has a view that counts its trees. The contract may yet lack it.
func (c *Contract) Counts() bool {
	_, counts := c.Protocol.(protocol.Counter)
	return counts
}

// OnlyVouches reports whether the contract's views may say no more than that a tree once had a state.
func (c *Contract) OnlyVouches() bool { return c.Protocol.Traits().Confirms }

// ShowsAll reports whether the contract's views give the exact present state, so that no change gets past them.
func (c *Contract) ShowsAll() bool { return !c.OnlyVouches() && !c.Protocol.Traits().Sizeless }

// Tree is one tree of a contract.
type Tree struct {
	*Contract
	ID protocol.ID
}

// Name returns the tree's.
func (t Tree) Name() replica.Name { return replica.Name{Address: t.Address, ID: t.ID} }

// Versioned reports whether the tree's events have versions.
func (t Tree) Versioned() bool { return t.Protocol.Traits().Versioned }

// FirstLeaves returns those that no event gave.
func (t Tree) FirstLeaves() []field.Element {
	if preset, has := t.Protocol.(protocol.Preset); has {
		return preset.FirstLeaves(t.ID)
	}
	return nil
}

// PresetVersion returns the tree's before its first event.
func (t Tree) PresetVersion() uint64 { return uint64(min(len(t.FirstLeaves()), 1)) }

// ShowsItsStart reports whether only the tree's first log can begin it. An insert with
// no index can begin any tree, and so can a Put of slot 0 or a change of a first leaf.
func (t Tree) ShowsItsStart() bool {
	traits := t.Protocol.Traits()
	return !traits.Unindexed && !traits.Forgets && (traits.AppendOnly || t.PresetVersion() == 0)
}

// Continue is Place.Continue. From version 0, it begins with the first leaves.
func (t Tree) Continue(place *replica.Place, logged []chain.Change) (next []chain.Change, gap *chain.Change) {
	first := t.FirstLeaves()
	if place.Version > 0 || len(first) == 0 {
		return place.Continue(logged, t.Versioned())
	}
	place.Version = 1
	place.Size = uint64(len(first))
	next, gap = place.Continue(logged, t.Versioned())
	return slices.Insert(next, 0, chain.Change{Version: 1, Kind: chain.Insert, Leaves: first}), gap
}

// Alone returns the contract with only this tree to follow.
func (t Tree) Alone() *Contract {
	alone := *t.Contract
	if t.ID != "" {
		alone.Only = []protocol.ID{t.ID}
	}
	return &alone
}

// NarrowedTo returns the contracts of some trees, each with only those to follow.
func NarrowedTo(trees []Tree) (contracts []*Contract) {
	narrowed := map[common.Address]*Contract{}
	for _, t := range trees {
		if c := narrowed[t.Address]; c != nil {
			c.Only = append(c.Only, t.ID)
			continue
		}
		narrowed[t.Address] = t.Alone()
		contracts = append(contracts, narrowed[t.Address])
	}
	return contracts
}

// Contract returns the one at an address, or nil.
func (s *Source) Contract(address common.Address) *Contract {
	if at := slices.IndexFunc(s.contracts, func(c *Contract) bool { return c.Address == address }); at >= 0 {
		return s.contracts[at]
	}
	return nil
}

// Lone returns the tree that is followed, if there can only ever be one.
func (s *Source) Lone() (Tree, bool) {
	if c := s.contracts[0]; len(s.contracts) == 1 && c.Protocol != nil && len(c.Named()) == 1 {
		return c.Named()[0], true
	}
	return Tree{}, false
}

// ErrManyTrees means that something which is about one tree was given more.
var ErrManyTrees = errors.New("there is more than one tree: name one")

// LoneTree is Lone for a source whose contract may not have been looked at yet.
func (s *Source) LoneTree(ctx context.Context, node *Node) (Tree, error) {
	if c := s.contracts[0]; c.Protocol == nil || c.Address == (common.Address{}) && c.Published != "" {
		if err := s.Prepare(ctx, node); err != nil {
			return Tree{}, err
		}
	}
	if t, lone := s.Lone(); lone {
		return t, nil
	}
	return Tree{}, rpc.Final(ErrManyTrees)
}

// Prepare resolves the contracts, and makes sure of the first one's kind.
func (s *Source) Prepare(ctx context.Context, node *Node) error {
	if s.pool.ChainID() == 0 {
		if err := s.pool.Connect(ctx, 0); err != nil {
			return err
		}
	}
	if err := s.Resolve(s.pool.ChainID()); err != nil {
		return rpc.Final(err)
	}
	return node.Detect(ctx, s.contracts[0])
}

// Resolve fills in what is published of the contracts on a chain.
func (s *Source) Resolve(chainID uint64) error {
	for _, c := range s.contracts {
		if c.Published != "" {
			d, err := known.Named(c.Published, chainID)
			if err != nil {
				return err
			}
			c.Address = d.Address
		}
		if s.Contract(c.Address) != c {
			return fmt.Errorf("contract %s is given twice", c.Address)
		}
		for _, d := range known.Deployments() {
			if d.ChainID != chainID || d.Address != c.Address {
				continue
			}
			if c.Protocol == nil {
				c.adopt(d.Protocol)
				c.presumed = true
			}
			if c.FromBlock == nil && d.Block > 0 {
				c.FromBlock = &d.Block
			}
		}
	}
	return nil
}

func (c *Contract) checkOnly() error {
	if c.Protocol != nil && len(c.Only) > 0 && !c.Protocol.Traits().Many {
		return fmt.Errorf("contract %s is of kind %s, which has one tree and no IDs", c.Address, c.Protocol.Kind())
	}
	if lister, lists := c.Protocol.(protocol.Lister); lists && lister.Trees() != nil {
		for _, id := range c.Only {
			if !slices.Contains(lister.Trees(), id) {
				return fmt.Errorf("contract %s has no tree %s, only %v", c.Address, id, lister.Trees())
			}
		}
	}
	return nil
}
