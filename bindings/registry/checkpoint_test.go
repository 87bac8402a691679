package registry_test

import (
	"errors"
	"math/big"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

// crash returns the checkpoint of a run that died just before its first broadcast.
func (f *fixture) crash(leaves []field.Element) (saved registry.Checkpoint) {
	died := errors.New("died")
	_, err := f.InsertFrom(f.t.Context(), leaves, registry.Checkpoint{}, func(at registry.Checkpoint) error {
		if at.Pending != nil {
			saved = at
		}
		return died
	}, nil)
	wantError(f.t, err, died, "")
	return saved
}

// sendAltered sends the pending transaction with another fee, and a share of its gas.
func (f *fixture) sendAltered(pending *registry.Broadcast, gasDivisor uint64) hexutil.Bytes {
	var tx types.Transaction
	must.Do(tx.UnmarshalBinary(pending.Raw))
	altered := must.Get(anvil.Signer(0).SignTx(types.NewTx(&types.LegacyTx{
		Nonce: tx.Nonce(), To: tx.To(), Data: tx.Data(), Gas: tx.Gas() / gasDivisor, GasPrice: big.NewInt(1e11),
	}), tx.ChainId()))
	raw := hexutil.Bytes(must.Get(altered.MarshalBinary()))
	f.node.Call(nil, "eth_sendRawTransaction", raw)
	return raw
}

func TestSettleDecidesThePendingTransaction(t *testing.T) {
	t.Parallel()
	leaves := naive.Sequence(7, 9)
	for name, test := range map[string]struct {
		meanwhile func(*fixture, *registry.Broadcast)
		inserted  int
	}{
		"never sent": {func(*fixture, *registry.Broadcast) {}, 3},
		"mined":      {func(f *fixture, p *registry.Broadcast) { f.node.Call(nil, "eth_sendRawTransaction", p.Raw) }, 3},
		"sped up":    {func(f *fixture, p *registry.Broadcast) { f.sendAltered(p, 1) }, 3},
		"reverted":   {func(f *fixture, p *registry.Broadcast) { p.Raw = f.sendAltered(p, 5) }, 0},
		"nonce taken, and equal leaves sent later": {func(f *fixture, _ *registry.Broadcast) {
			f.insert(field.FromUint64(1))
			f.insert(leaves...)
		}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := deploy(t, eager(4), 0)
			saved := f.crash(leaves)
			f.wantInStep()
			test.meanwhile(f, saved.Pending)

			writer := f.configured(registry.Config{URL: f.node.URL, CallTimeout: 3 * time.Second})
			settled, err := writer.Settle(t.Context(), leaves, saved)
			if err != nil || settled.Inserted() != test.inserted {
				t.Fatalf("got %+v, %v; want %d leaves in", settled, err, test.inserted)
			}
			must.Get(writer.InsertFrom(t.Context(), leaves, settled, nil, nil))
			f.model.Leaves = append(f.model.Leaves, leaves...)
			f.wantInStep()
		})
	}
}

func TestSettleNoticesALostChainAndOtherLeaves(t *testing.T) {
	t.Parallel()
	f, leaves, others := deploy(t, eager(4), 0), naive.Sequence(7, 9), naive.Sequence(8, 10)
	var snapshot string
	f.node.Call(&snapshot, "evm_snapshot")
	done := registry.Checkpoint{Done: must.Get(f.InsertAll(t.Context(), leaves, nil))}
	pending := f.crash(leaves)
	wantError(t, second(f.Settle(t.Context(), others, done)), registry.ErrCheckpointLost, "")
	wantError(t, second(f.Settle(t.Context(), others, pending)), nil, "does not carry the next leaves")
	wantError(t, second(f.InsertFrom(t.Context(), leaves, pending, nil, nil)), nil, "not been settled")

	f.node.Call(nil, "evm_revert", snapshot)
	wantError(t, second(f.Settle(t.Context(), leaves, done)), registry.ErrCheckpointLost, "leaves 1-3 is gone")
	wantError(t, second(f.Settle(t.Context(), leaves, pending)), registry.ErrCheckpointLost, "the sender is only at")
	f.wantInStep()
}
