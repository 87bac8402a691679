package registry_test

import (
	"context"
	"testing"
	"time"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestRetryOutlastsALaggingProver(t *testing.T) {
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
	f := deploy(t, eager(3), 4)
	stale := f.proof(1)
	f.update(1, 20)
	_, err := f.RemoveWithRetry(t.Context(), stale, func(_ context.Context, index uint64) (tree.Proof, error) { return f.proof(index), nil })
	wantError(t, err, registry.ErrLeafChanged, "held 2 and now holds 20")
	f.wantInStep()
}

func TestTimeoutsEndTheWait(t *testing.T) {
	f := deploy(t, eager(3), 4)
	stale := f.proof(1)
	f.update(2, 20)
	writer := f.configured(registry.Config{URL: f.node.URL, RetryTimeout: time.Millisecond, ReceiptTimeout: time.Millisecond})

	_, err := writer.RemoveWithRetry(t.Context(), stale, func(context.Context, uint64) (tree.Proof, error) { return stale, nil })
	wantError(t, err, registry.ErrStaleProof, "is the indexer behind?")
	f.node.Call(nil, "evm_setAutomine", false)
	wantError(t, second(writer.Remove(t.Context(), f.proof(1))), nil, "its fate is unknown: not mined within 1ms")
}

func TestAReplacedTransactionEndsTheWait(t *testing.T) {
	f := deploy(t, eager(3), 0)
	f.node.Call(nil, "evm_setAutomine", false)
	url := f.node.Proxy("eth_getTransactionReceipt", once(func() {
		f.node.Call(nil, "anvil_dropAllTransactions")
		f.node.Call(nil, "evm_setAutomine", true)
		f.insert(field.FromUint64(2))
	}))
	writer := f.configured(registry.Config{URL: url, CallTimeout: 3 * time.Second})
	wantError(t, second(writer.Insert(t.Context(), field.FromUint64(1))), nil, "most likely replaced")
	f.wantInStep()
}

func TestSendersWithOneKeyAndOneLeafBothInsert(t *testing.T) {
	f, leaf := deploy(t, eager(32), 0), field.FromUint64(1)
	insertion, err := f.racing(once(func() { f.insert(leaf) })).Insert(t.Context(), leaf)
	if err != nil || insertion.StartIndex != 1 {
		t.Errorf("got %+v, %v", insertion, err)
	}
}
