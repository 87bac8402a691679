package bindings_test

import (
	"flag"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/math"
	"github.com/ethereum/go-ethereum/core/vm/runtime"
	"github.com/ethereum/go-ethereum/params"
	"github.com/iden3/go-iden3-crypto/poseidon"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/reference"
	"github.com/treeline/treeline/tree/field"
)

var pairs = flag.Int("pairs", 2000, "how many random pairs the hasher is compared on")

// deployHasher runs the creation code in go-ethereum's EVM, and returns what compares the contract with
// go-iden3-crypto's hash of the reduced inputs.
func deployHasher(t *testing.T) (compare func(left, right *big.Int)) {
	evm, codec, p := new(runtime.Config), bindings.NewHasher(), field.Modulus()
	code, address, _, err := runtime.Create(common.FromHex(bindings.HasherMetaData.Bin), evm)
	if err != nil || len(code) > params.MaxCodeSize {
		t.Fatalf("deployed %d bytes, where %d are allowed: %v", len(code), params.MaxCodeSize, err)
	}
	return func(left, right *big.Int) {
		t.Helper()
		want := must.Get(poseidon.Hash([]*big.Int{new(big.Int).Mod(left, p), new(big.Int).Mod(right, p)}))
		got, _, err := runtime.Call(address, codec.PackHash([2]*big.Int{left, right}), evm)
		if err != nil || must.Get(codec.UnpackHash(got)).Cmp(want) != 0 {
			t.Fatalf("hash(%s, %s) = %x, %v; want %x", left, right, got, err, want)
		}
	}
}

func TestHasherOnEdgeValuesInAndAboveTheField(t *testing.T) {
	compare := deployHasher(t)
	words := []*big.Int{math.MaxBig256}
	for _, edge := range reference.EdgeValues() {
		words = append(words, edge.Big())
	}
	for multiple := field.Modulus(); multiple.BitLen() <= 256; multiple = new(big.Int).Add(multiple, field.Modulus()) {
		words = append(words, multiple, new(big.Int).Add(multiple, common.Big1), new(big.Int).Sub(multiple, common.Big1))
	}
	for _, left := range words {
		for _, right := range words {
			compare(left, right)
		}
	}
}

func TestHasherOnRandomPairs(t *testing.T) {
	compare, random := deployHasher(t), rand.New(rand.NewPCG(rand.Uint64(), 0))
	for range *pairs {
		compare(naive.RandomLeaf(random).Big(), naive.RandomLeaf(random).Big())
	}
}
