package registry_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// smallBlocks deploys a tree, and then shrinks the blocks so that a few dozen leaves fill one.
func smallBlocks(t *testing.T) *fixture {
	f := deploy(t, eager(10), 0)
	f.node.Call(nil, "evm_setBlockGasLimit", hexutil.Uint64(1_500_000))
	f.node.Call(nil, "evm_mine")
	return f
}

func TestInsertAllFillsTransactionsUpToTheCap(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(20), 0)
	f.model.Leaves = naive.Sequence(1, 1500)
	var heard []registry.Insertion
	done, err := f.InsertAll(t.Context(), f.model.Leaves, func(i registry.Insertion) { heard = append(heard, i) })
	if err != nil || len(done) < 2 || !slices.Equal(done, heard) {
		t.Fatalf("got %+v, %v; heard %+v", done, err, heard)
	}
	for i, insertion := range done {
		var tx struct{ Gas hexutil.Uint64 }
		f.node.Call(&tx, "eth_getTransactionByHash", insertion.TxHash)
		if uint64(tx.Gas) > params.MaxTxGas || i < len(done)-1 && insertion.GasUsed < params.MaxTxGas*2/3 {
			t.Errorf("transaction %d asked for %d gas and used %d", i, tx.Gas, insertion.GasUsed)
		}
	}
	f.wantInStep()
}

func TestInsertAllChecksTheWholeListFirst(t *testing.T) {
	t.Parallel()
	f := smallBlocks(t)
	wantError(t, second(f.InsertAll(t.Context(), append(naive.Sequence(1, 500), field.Element{}), nil)), tree.ErrZeroLeaf, "leaf 501 of 501")
	wantError(t, second(f.InsertAll(t.Context(), naive.Sequence(1, 1025), nil)), tree.ErrFull, "room for 1024")
	f.wantInStep()
}

func TestInsertAllSaysWhatWentIn(t *testing.T) {
	t.Parallel()
	f, leaves, other := smallBlocks(t), naive.Sequence(1, 500), field.FromUint64(9999)
	writer := f.racing(func(call int) error {
		if call == 2 { // it takes the nonce, so the same batch is signed again
			f.insert(other)
		}
		return nil
	})
	mined := 0
	done, err := writer.InsertAll(t.Context(), leaves, func(registry.Insertion) {
		if mined++; mined == 2 {
			f.node.Call(nil, "anvil_setBalance", anvil.Signer(0).Address(), "0x1")
			f.node.Call(nil, "evm_mine")
		}
	})
	if len(done) != 2 {
		t.Fatalf("got %+v, %v", done, err)
	}
	first, both := done[0].Count, done[0].Count+done[1].Count
	wantError(t, err, nil, "insufficient funds")
	wantError(t, err, nil, fmt.Sprintf("(of the 500 given, leaves 1-%d went in at indices 0-%d, %d-%d; leaves %d-500 did not go in)",
		both, first-1, first+1, both, both+1))
	f.model.Leaves = slices.Concat(leaves[:first], []field.Element{other}, leaves[first:both])
	f.wantInStep()
}

func TestInterruptNamesThePendingTransaction(t *testing.T) {
	t.Parallel()
	f, leaves := smallBlocks(t), naive.Sequence(1, 500)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	f.node.Call(nil, "evm_setAutomine", false)
	url := f.node.Proxy("eth_getTransactionReceipt", once(interrupt))

	_, err := f.node.Open(url, f.Address()).Writer(anvil.Signer(0)).InsertAll(ctx, leaves, nil)
	failure, isPartial := errors.AsType[*registry.InsertError](err)
	pending, isPending := errors.AsType[*registry.PendingError](err)
	if !isPartial || !isPending || failure.Inserted() != 0 {
		t.Fatalf("got %v", err)
	}
	wantError(t, err, context.Canceled, fmt.Sprintf("leaves 1-%d may still go in", failure.Unknown))

	f.node.Call(nil, "evm_mine")
	var receipt struct{ Status hexutil.Uint64 }
	if f.node.Call(&receipt, "eth_getTransactionReceipt", pending.TxHash); receipt.Status != 1 {
		t.Errorf("transaction %s was not mined", pending.TxHash)
	}
	f.model.Leaves = leaves[:failure.Unknown]
	f.wantInStep()
}
