package registry_test

import (
	"context"
	"testing"
	"time"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/anvil"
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
	chain, err := registry.Dial(t.Context(), registry.Config{URL: f.node.URL, RetryTimeout: time.Millisecond, ReceiptTimeout: time.Millisecond})
	if err != nil {
		t.Fatal(err)
	}
	defer chain.Close()
	opened, err := registry.Open(t.Context(), chain, f.Address())
	if err != nil {
		t.Fatal(err)
	}
	writer := opened.Writer(anvil.Signer(0))

	_, err = writer.RemoveWithRetry(t.Context(), stale, func(context.Context, uint64) (tree.Proof, error) { return stale, nil })
	wantError(t, err, registry.ErrStaleProof, "is the indexer behind?")
	f.node.Call(nil, "evm_setAutomine", false)
	wantError(t, second(writer.Remove(t.Context(), f.proof(1))), nil, "its fate is unknown: not mined within 1ms")
}
