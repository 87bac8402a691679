package bindings_test

import (
	"math/big"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/semaphore"
	"github.com/treeline/treeline/tree/field"
)

func TestSemaphoreGivesTheSameRootsForLessGasWithOurHasher(t *testing.T) {
	node, build, group := anvil.Start(t), semaphore.Compile(t), new(big.Int)
	run := func(hasher []byte) (gas map[string]int) {
		contract := build.Deploy(t, node, *node.Send(nil, hasher).ContractAddress)
		node.Send(&contract.Address, crypto.Keccak256([]byte("createGroup()"))[:4]) // overloaded, so it has no plain name
		model, gas := naive.NewLean(8), map[string]int{}
		change := func(method string, args ...any) {
			gas[method] = contract.Send(method, append([]any{group}, args...)...)
			if got := contract.View("getMerkleTreeRoot", group).(*big.Int); got.Cmp(model.Root().Big()) != 0 {
				t.Fatalf("after %s the root is %s, not %s", method, got, model.Root())
			}
		}
		model.Leaves = naive.Sequence(1, 30)
		change("addMembers", bigs(model.Leaves))
		model.Leaves[4] = field.FromUint64(99)
		change("updateMember", big.NewInt(5), big.NewInt(99), bigs(model.Siblings(4)))
		model.Leaves[8] = field.Element{}
		change("removeMember", big.NewInt(9), bigs(model.Siblings(8)))
		model.Leaves = append(model.Leaves, field.FromUint64(31))
		change("addMember", big.NewInt(31))
		return gas
	}
	stock := run(anvil.PoseidonSolidity())
	for method, gas := range run(common.FromHex(bindings.HasherMetaData.Bin)) {
		if t.Logf("%s: %d gas, against %d", method, gas, stock[method]); gas >= stock[method] {
			t.Errorf("%s is no cheaper", method)
		}
	}
}

func bigs(elements []field.Element) (numbers []*big.Int) {
	for _, element := range elements {
		numbers = append(numbers, element.Big())
	}
	return numbers
}
