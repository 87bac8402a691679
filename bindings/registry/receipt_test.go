package registry_test

import (
	"errors"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

func logTheFee(receipt map[string]any) {
	fee := map[string]any{"address": common.HexToAddress("0x1010"), "topics": []common.Hash{{1}}, "data": "0x"}
	receipt["logs"] = append(receipt["logs"].([]any), fee)
}

var receiptStyles = map[string]func(map[string]any){
	"a log of the fee": logTheFee,
	"a log of the fee, and no status": func(receipt map[string]any) {
		logTheFee(receipt)
		delete(receipt, "status")
	},
	"no logs": func(receipt map[string]any) { receipt["logs"] = []any{} },
}

func TestOnlyTheContractShowsSuccess(t *testing.T) {
	t.Parallel()
	for name, style := range receiptStyles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, ctx, other := deploy(t, eager(4), 8), t.Context(), anvil.Signer(1)
			var race func()
			url := f.node.EditingReceipts(style, func() {
				if race != nil {
					race()
					race = nil
				}
			})
			must.Get(f.GrantRole(ctx, registry.RoleAdmin, other.Address()))
			must.Get(f.GrantRole(ctx, registry.RoleEditor, other.Address()))
			writer := f.node.Open(url, f.Address()).Writer(other)

			race = func() { f.update(1, 101) }
			wantError(t, second(writer.Remove(ctx, f.proof(0))), registry.ErrStaleProof, "reverted")
			race = func() { f.update(1, 102) }
			wantError(t, second(writer.Update(ctx, f.proof(0), field.FromUint64(9))), registry.ErrStaleProof, "reverted")
			f.wantInStep()

			must.Get(writer.Remove(ctx, f.proof(0)))
			for range 2 { // the second time, the contract logs nothing
				must.Get(writer.GrantRole(ctx, registry.RoleInserter, other.Address()))
			}
			race = func() { must.Get(f.RevokeRole(ctx, registry.RoleAdmin, other.Address())) }
			wantError(t, second(writer.SetInsertsOpen(ctx, true)), registry.ErrMissingRole, "reverted")

			chain := f.node.Dial(url)
			must.Do(third(registry.Deploy(ctx, chain, other, eager(4))))
			hasher := f.Params().Hasher
			race = func() { f.node.Call(nil, "anvil_setCode", hasher, "0x00") }
			wantError(t, third(registry.Deploy(ctx, chain, other, eager(4))), registry.ErrInvalidHasher, "reverted")
		})
	}
}

func third[A, B any](_ A, _ B, err error) error { return err }

func TestACallThatSucceedsWithNoEffectIsNoSuccess(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(4), 2)
	emptied := f.racing(once(func() { f.node.Call(nil, "anvil_setCode", f.Address(), "0x") }))
	if _, err := emptied.Remove(t.Context(), f.proof(0)); !errors.As(err, new(*registry.PendingError)) {
		t.Errorf("got %v", err)
	}
}

func TestNoStrangerCanGetACloneAtOurAddress(t *testing.T) {
	t.Parallel()
	node := anvil.Start(t)
	clone := func(account int) common.Address {
		deployed, _, err := registry.DeployWith(t.Context(), node.Dial(node.URL), anvil.Signer(account), eager(4), registry.DeployOptions{Clone: true})
		must.Do(err)
		return deployed.Address()
	}
	first := clone(0)
	var snapshot string
	node.Call(&snapshot, "evm_snapshot")
	ours := clone(0)
	node.Call(nil, "evm_revert", snapshot)
	if theirs := clone(1); theirs == ours || ours == first {
		t.Errorf("the clones are at %s, %s and %s", first, ours, theirs)
	}
}

func TestATakenNonceIsBuriedOnAChainThatMinesOnDemand(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(4), 0)
	var takenIn uint64
	writer := f.racing(once(func() { takenIn = must.Get(f.Insert(t.Context(), field.FromUint64(1))).Block }))
	if done := must.Get(writer.Insert(t.Context(), field.FromUint64(2))); done.StartIndex != 1 || done.Block != takenIn+3 {
		t.Errorf("the nonce was taken in block %d, and then came %+v", takenIn, done)
	}
}
