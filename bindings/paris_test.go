package bindings_test

import (
	"math/big"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/vm"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

func TestShippedBytecodeRunsOnParis(t *testing.T) {
	node := anvil.Start(t, "--hardfork", "paris")
	// The test shows nothing unless the chain lacks the later opcodes. ADD is the control.
	for _, op := range []vm.OpCode{vm.ADD, vm.PUSH0, vm.MCOPY, vm.TSTORE} {
		code := []byte{byte(vm.PUSH1), 0, byte(vm.DUP1), byte(vm.DUP1), byte(op)}
		if ran := node.Send(nil, code).Status == 1; ran != (op == vm.ADD) {
			t.Fatalf("whether the chain runs %s: %t", op, ran)
		}
	}
	send := func(what string, to *common.Address, data []byte) *common.Address {
		t.Helper()
		receipt := node.Send(to, data)
		if receipt.Status != 1 {
			t.Fatalf("%s failed", what)
		}
		return receipt.ContractAddress
	}

	const depth = 4
	codec, zero := bindings.NewRegistry(), new(big.Int)
	hasher := send("deploying the hasher", nil, common.FromHex(bindings.HasherMetaData.Bin))
	tree := send("deploying the tree", nil,
		append(common.FromHex(bindings.RegistryMetaData.Bin), codec.PackConstructor(depth, zero, *hasher, 8, 3600)...))

	model := naive.New(depth, 2, field.Element{})
	a, b, c, d := field.FromUint64(1), field.FromUint64(2), field.FromUint64(3), field.FromUint64(4)
	siblings := func(index uint64) []*big.Int { return bigs(model.Siblings(index)) }
	send("insert", tree, codec.PackInsert(a.Big()))
	send("insertMany", tree, codec.PackInsertMany([]*big.Int{b.Big(), c.Big()}))
	model.Leaves = []field.Element{a, b, c}
	send("update", tree, codec.PackUpdate(zero, a.Big(), d.Big(), siblings(0)))
	model.Leaves[0] = d
	// Returning bytes is where a later target would use MCOPY.
	send("remove, in a multicall", tree, codec.PackMulticall([][]byte{
		codec.PackRemove(common.Big1, b.Big(), siblings(1)), codec.PackState(),
	}))
	model.Leaves[1] = field.Element{}

	var answer hexutil.Bytes
	node.Call(&answer, "eth_call", map[string]any{"to": tree, "data": hexutil.Bytes(codec.PackRoot())})
	if got, want := must.Get(codec.UnpackRoot(answer)), model.Root().Big(); got.Cmp(want) != 0 {
		t.Errorf("the root is %s, not %s", got, want)
	}
}
