package indexertest

import (
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Shaped starts a stack with a described tree of each shape and of one size. It returns the trees by name, as package naive hashes them.
func Shaped(t testing.TB, size int, shapes ...*tree.Shape) (*Stack, map[string]*naive.Tree) {
	t.Helper()
	chain := simchain.Deployed(1, false)
	trees := map[string]*naive.Tree{}
	var contracts []source.Contract
	for _, shape := range shapes {
		pool := deployDescribed(chain, naive.Of(shape))
		for range size {
			chain.DepositTo(pool.Address)
		}
		chain.Mine(1)
		contracts = append(contracts, pool)
		trees[pool.Address.Hex()] = chain.Trees(0)[pool.Address.Hex()].Tree
	}
	return start(t, chain, server.Config{CORSOrigins: []string{"*"}}, contracts), trees
}

// Preset starts a stack with one described tree, whose constructor has put in some leaves. DepositTo adds more.
func Preset(t testing.TB, shape *tree.Shape, firstLeaves ...field.Element) (*Stack, common.Address) {
	t.Helper()
	chain := simchain.Deployed(1, false)
	first := naive.Of(shape)
	first.Leaves = firstLeaves
	pool := deployDescribed(chain, first)
	chain.Mine(1)
	return start(t, chain, server.Config{CORSOrigins: []string{"*"}}, []source.Contract{pool}), pool.Address
}

func deployDescribed(chain *simchain.Chain, first *naive.Tree) source.Contract {
	described := description.Tree{
		Hash: first.Hash.String(), Depth: first.Depth, Lean: first.Lean, Size: "currentTreeSize()", Root: "currentRoot()",
		Events: []description.Event{
			{Signature: "LeafInserted(uint256 size, uint256 leaf, uint256 root)", Insert: []string{"leaf"}, Index: "size - 1", Root: "root"},
		},
	}
	if !first.Lean {
		described.Zero = first.Zero.String()
	}
	for _, leaf := range first.Leaves {
		described.FirstLeaves = append(described.FirstLeaves, leaf.String())
	}
	return source.Contract{Address: chain.DeployPoolOf(first), Protocol: must.Get(description.New(described))}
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
