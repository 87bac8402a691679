package indexertest

import (
	"testing"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/privacypool"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Shaped starts a stack with a tree of each shape and of one size. It returns the trees by name, as package naive hashes them.
func Shaped(t testing.TB, size int, shapes ...*tree.Shape) (*Stack, map[string]*naive.Tree) {
	t.Helper()
	chain := simchain.Deployed(1, false)
	trees := map[string]*naive.Tree{}
	var contracts []source.Contract
	for _, shape := range shapes {
		pool := chain.DeployPoolOf(naive.Of(shape))
		for range size {
			chain.DepositTo(pool)
		}
		chain.Mine(1)
		contracts = append(contracts, source.Contract{Address: pool, Protocol: shapedPool{privacypool.Protocol, shape}})
		trees[pool.Hex()] = chain.Trees(0)[pool.Hex()].Tree
	}
	return start(t, chain, server.Config{CORSOrigins: []string{"*"}}, contracts), trees
}

// EveryHash returns a fixed and a lean shape of each hash.
func EveryHash(depth int) (shapes []*tree.Shape) {
	for _, hash := range tree.Hashes() {
		for _, identity := range []chain.Identity{{ZeroValue: field.FromUint64(7)}, {Lean: true}} {
			identity.Depth = depth
			identity.Hash = hash
			shapes = append(shapes, must.Get(identity.Shape()))
		}
	}
	return shapes
}

// shapedPool reads a pool's logs into a tree of any shape.
type shapedPool struct {
	protocol.Protocol
	shape *tree.Shape
}

func (shapedPool) Kind() string { return "shaped" }

func (shapedPool) Decode(log protocol.Log) (protocol.Event, error) {
	word := func(i int) field.Element { return must.Get(field.FromBytes([field.Size]byte(log.Data[i*field.Size:]))) }
	return protocol.Event{Change: chain.Change{Kind: chain.Insert, Index: word(0).Limbs()[0] - 1, Leaves: []field.Element{word(1)}, Root: word(2)}}, nil
}

func (p shapedPool) Shape(protocol.ID, protocol.Caller) (protocol.Shape, error) {
	return protocol.Shape{Depth: p.shape.Depth(), Zero: p.shape.Zero(0), Lean: p.shape.Lean(), Hash: p.shape.Hash()}, nil
}
