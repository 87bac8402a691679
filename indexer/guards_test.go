package indexer

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// Each test here fails when one check is taken out that others would mostly cover for.

func TestAManifestThatIsNotTheTreesIsDamage(t *testing.T) {
	c := smallChain(false)
	dir := syncInto(t, t.TempDir(), honestSource(c))
	stale := bytes.Replace(recordsIn(dir)["M"], []byte(c.Latest().Root.String()), []byte("1"), 1)
	rewrite(dir, func(b *kv.Batch) { b.Put([]byte("M"), stale) })
	if _, err := OpenDatabase(dir); !errors.Is(err, ErrDamaged) {
		t.Error(err)
	}
}

func TestLogsOfAnotherContractAreIgnored(t *testing.T) {
	withRig(t, smallChain(false), func(r *rig) {
		r.endpoint.SetHabits(simchain.Habits{Tamper: func(logs, _ []simchain.Log) []simchain.Log {
			others := simchain.Tampers["last word wrong"](slices.Clone(logs), nil)
			for i := range others {
				others[i].Address = common.Address{1}
			}
			return append(others, logs...)
		}})
		r.start()
		r.converge()
	})
}

// wrongOnce changes the nth result of a method.
func wrongOnce(method string, nth int, change func(result any) any) simchain.Habits {
	return simchain.Habits{Edit: func(called string, result any) any {
		if called == method {
			if nth--; nth == 0 {
				return change(result)
			}
		}
		return result
	}}
}

func TestAnIdentityThatCameWrongOnceIsNotStored(t *testing.T) {
	for _, method := range []string{"eth_chainId", "eth_call"} {
		for nth := 1; nth <= 4; nth++ {
			withRig(t, smallChain(false), func(r *rig) {
				r.endpoint.SetHabits(wrongOnce(method, nth, func(result any) any { return result.(string)[:len(result.(string))-1] + "5" }))
				r.start()
				r.converge()
			})
		}
	}
}

func TestBlockHashesThatComeWrongAndNeverTwiceAlikeCauseNoRollback(t *testing.T) {
	withRig(t, smallChain(false), func(r *rig) {
		r.start()
		r.converge()
		r.stop()
		r.Mine(9)
		wrong := byte(0)
		r.endpoint.SetHabits(simchain.Habits{Edit: func(_ string, result any) any {
			if header, ok := result.(map[string]any); ok && header["number"] == "0x5" && wrong < 5 {
				wrong++
				header["hash"] = common.Hash{wrong}
			}
			return result
		}})
		r.start()
		r.converge()
		r.steady()
	})
}

func TestABlockThatIsReplacedWhileItIsReadIsNotRecorded(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.insert(n(1))
		r.Mine(3)
		must.Do(r.open())
		r.endpoint.SetHabits(simchain.Habits{Before: func(method string) error {
			if method == "eth_getLogs" {
				r.Rewind(3)
				r.Mine(2)
			}
			return nil
		}})
		if err := r.follower.Round(r.Context()); err == nil {
			r.Errorf("it serves block %v", r.View().Block())
		}
	})
}
