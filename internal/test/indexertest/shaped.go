package indexertest

import (
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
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
		pool := chain.DescribePoolOf(naive.Of(shape))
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
	pool := chain.DescribePoolOf(first)
	chain.Mine(1)
	return start(t, chain, server.Config{CORSOrigins: []string{"*"}}, []source.Contract{pool}), pool.Address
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
