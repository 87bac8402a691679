package registry_test

import (
	"context"
	"testing"
	"time"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestRetryOutlastsALaggingProver(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(3), 4)
	stale := f.proof(1)
	f.update(2, 20)
	fresh, asked := f.proof(1), 0
	_, err := f.UpdateWithRetry(t.Context(), stale, field.FromUint64(10), func(context.Context, uint64) (tree.Proof, error) {
		if asked++; asked < 3 {
			return stale, nil
		}
		return fresh, nil
	})
	if err != nil || asked != 3 {
		t.Fatalf("%v, after %d proofs", err, asked)
	}
	f.model.Leaves[1] = field.FromUint64(10)
	f.wantInStep()
}

func TestRetryLeavesAChangedLeafAlone(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(3), 4)
	stale := f.proof(1)
	f.update(1, 20)
	_, err := f.RemoveWithRetry(t.Context(), stale, func(_ context.Context, index uint64) (tree.Proof, error) { return f.proof(index), nil })
	wantError(t, err, registry.ErrLeafChanged, "held 2 and now holds 20")
	f.wantInStep()
}

func TestTimeoutsEndTheWait(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(3), 4)
	stale := f.proof(1)
	f.update(2, 20)
	writer := f.configured(registry.Config{URL: f.node.URL, RetryTimeout: time.Millisecond, ReceiptTimeout: time.Millisecond})

	_, err := writer.RemoveWithRetry(t.Context(), stale, func(context.Context, uint64) (tree.Proof, error) { return stale, nil })
	wantError(t, err, registry.ErrStaleProof, "is the indexer behind?")
	f.node.Call(nil, "evm_setAutomine", false)
	wantError(t, second(writer.Remove(t.Context(), f.proof(1))), nil, "its fate is unknown: not mined within 1ms")
}

func TestATransactionThatLostItsNonceIsSignedAnewUnlessItWasCancelled(t *testing.T) {
	t.Parallel()
	for _, cancelled := range []bool{false, true} {
		f, self := deploy(t, eager(3), 0), anvil.Signer(0).Address()
		f.node.Call(nil, "evm_setAutomine", false)
		url := f.node.Proxy("eth_getTransactionReceipt", once(func() {
			f.node.Call(nil, "anvil_dropAllTransactions")
			f.node.Call(nil, "evm_setAutomine", true)
			if cancelled {
				f.node.Send(&self, nil)
			} else {
				f.insert(field.FromUint64(2))
			}
		}))
		_, err := f.configured(registry.Config{URL: url}).Insert(t.Context(), field.FromUint64(1))
		if cancelled {
			wantError(t, err, nil, "it was cancelled")
		} else {
			f.model.Leaves = append(f.model.Leaves, field.FromUint64(1))
		}
		f.wantInStep()
	}
}

func TestDeployWaitsForTheBlockOfItsReceipt(t *testing.T) {
	t.Parallel()
	node := anvil.Start(t)
	params := eager(3)
	deployed, _, err := registry.Deploy(t.Context(), node.Dial(node.Trailing(time.Second)), anvil.Signer(0), params)
	if err != nil {
		t.Fatal(err)
	}
	must.Get(deployed.Writer(anvil.Signer(0)).Insert(t.Context(), field.FromUint64(1)))
	if state := must.Get(deployed.State(t.Context())); state.Size != 1 {
		t.Errorf("after its own insert, it reads %+v", state)
	}
}

func TestSendersWithOneKeyAndOneLeafBothInsert(t *testing.T) {
	t.Parallel()
	f, leaf := deploy(t, eager(32), 0), field.FromUint64(1)
	insertion, err := f.racing(once(func() { f.insert(leaf) })).Insert(t.Context(), leaf)
	if err != nil || insertion.StartIndex != 1 {
		t.Errorf("got %+v, %v", insertion, err)
	}
}
