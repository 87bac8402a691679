package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/protocol/treeline"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// Contract is one that is followed. Resolve and Detect fill in what is missing, before anything reads it.
type Contract struct {
	// Published, if set, names a deployment whose address depends on the chain.
	Published string
	Address   common.Address
	Protocol  protocol.Protocol
	// Only lists the trees to follow, if not all.
	Only      []protocol.ID
	FromBlock *uint64

	deployment atomic.Pointer[uint64]
	distrust   atomic.Int32
	searched   atomic.Bool
	searchFrom atomic.Pointer[uint64]
}

// Open reports whether trees that appear later are to be followed.
func (c *Contract) Open() bool { return c.Protocol.Traits().Many && len(c.Only) == 0 }

// IDs lists the trees of a contract that is not Open.
func (c *Contract) IDs() []protocol.ID {
	if c.Protocol.Traits().Many {
		return c.Only
	}
	return []protocol.ID{""}
}

func (c *Contract) filter(only ...protocol.ID) logs.Filter {
	filter := logs.Filter{Addresses: []common.Address{c.Address}, Topics: c.Protocol.Topics()}
	if c.Protocol.Traits().IDInTopic {
		for _, id := range only {
			filter.Second = append(filter.Second, common.BigToHash(id.Big()))
		}
	}
	return filter
}

// Tree is one tree of a contract.
type Tree struct {
	*Contract
	ID protocol.ID
}

// Name is a tree's, as a value that does not depend on a Source.
type Name struct {
	Address common.Address
	ID      protocol.ID
}

// Name returns the tree's.
func (t Tree) Name() Name { return Name{t.Address, t.ID} }

func (n Name) String() string { return chain.Identity{Contract: n.Address, Tree: string(n.ID)}.Name() }

// NameOf returns the name in an identity.
func NameOf(identity chain.Identity) Name { return Name{identity.Contract, protocol.ID(identity.Tree)} }

// IdentityOf puts together a tree's identity.
func IdentityOf(chainID uint64, name Name, kind string, shape protocol.Shape) chain.Identity {
	if kind == treeline.Protocol.Kind() {
		kind = ""
	}
	return chain.Identity{
		ChainID: chainID, Contract: name.Address, Tree: string(name.ID), Kind: kind,
		Depth: shape.Depth, ZeroValue: shape.Zero, Lean: shape.Lean,
	}
}

// KindOf returns the kind in an identity, also Treeline's own.
func KindOf(identity chain.Identity) string {
	if identity.Kind == "" {
		return treeline.Protocol.Kind()
	}
	return identity.Kind
}

// Contracts returns those that are followed.
func (s *Source) Contracts() []*Contract { return s.contracts }

// Contract returns the one at an address, or nil.
func (s *Source) Contract(address common.Address) *Contract {
	if at := slices.IndexFunc(s.contracts, func(c *Contract) bool { return c.Address == address }); at >= 0 {
		return s.contracts[at]
	}
	return nil
}

// Lone returns the tree that is followed, if there can only ever be one.
func (s *Source) Lone() (Tree, bool) {
	if c := s.contracts[0]; len(s.contracts) == 1 && c.Protocol != nil && len(c.IDs()) == 1 {
		return Tree{c, c.IDs()[0]}, true
	}
	return Tree{}, false
}

// LoneTree is Lone for a source whose contract may not have been looked at yet.
func (n *Node) LoneTree(ctx context.Context) (Tree, error) {
	if c := n.contracts[0]; c.Protocol == nil || c.Address == (common.Address{}) && c.Published != "" {
		if err := n.Prepare(ctx); err != nil {
			return Tree{}, err
		}
	}
	if t, lone := n.Lone(); lone {
		return t, nil
	}
	return Tree{}, rpc.Final(ErrManyTrees)
}

// ErrManyTrees means that something which is about one tree was given more.
var ErrManyTrees = errors.New("there is more than one tree: name one")

// Prepare resolves the contracts, and makes sure of their kinds.
func (n *Node) Prepare(ctx context.Context) error {
	if n.pool.ChainID() == 0 {
		if err := n.pool.Connect(ctx, 0); err != nil {
			return err
		}
	}
	if err := n.Resolve(n.pool.ChainID()); err != nil {
		return rpc.Final(err)
	}
	for _, c := range n.contracts {
		if err := n.Detect(ctx, c); err != nil {
			return err
		}
	}
	return nil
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
				c.Protocol = d.Protocol
			}
			if c.FromBlock == nil && d.Block > 0 {
				c.FromBlock = &d.Block
			}
		}
	}
	return nil
}

// Recall gives a contract the kind that saved data has for it, unless it was given another.
func (c *Contract) Recall(kind string) (err error) {
	if c.Protocol == nil {
		c.Protocol, err = known.Kind(kind)
	}
	if err == nil && c.Protocol.Kind() != kind {
		err = fmt.Errorf("it has contract %s as of kind %s, not %s", c.Address, kind, c.Protocol.Kind())
	}
	return cmp.Or(err, c.checkOnly())
}

func (c *Contract) checkOnly() error {
	if c.Protocol != nil && len(c.Only) > 0 && !c.Protocol.Traits().Many {
		return fmt.Errorf("contract %s is of kind %s, which has one tree and no IDs", c.Address, c.Protocol.Kind())
	}
	return nil
}

// Detect makes sure that a contract answers as its protocol says. If it has none, it gets the first that it answers as.
func (n *Node) Detect(ctx context.Context, c *Contract) error {
	candidates, what := []protocol.Protocol{c.Protocol}, ""
	if c.Protocol == nil {
		candidates, what = known.Protocols(), ", nor do those of any other known kind"
	}
	for _, p := range candidates {
		id := protocol.ID("")
		if p.Traits().Many {
			id = "0"
		}
		_, err := read(p.State(id, chain.State{}), n.caller(ctx, c.Address))
		if err == nil {
			c.Protocol = p
			return rpc.Final(c.checkOnly())
		}
		if !errors.Is(err, protocol.ErrReverted) && !errors.Is(err, errBadAnswer) {
			return err
		}
	}
	if err := n.checkCode(ctx, c.Address); err != nil {
		return err
	}
	return notA(c.Address, candidates[0], errors.New("its views do not answer"+what))
}

func notA(address common.Address, p protocol.Protocol, cause error) error {
	kind := p.Kind()
	if p == treeline.Protocol {
		kind = "Treeline"
	}
	return fmt.Errorf("the contract at %s does not answer as a %s tree: %w", address, kind, cause)
}
