package indexer

import (
	"encoding/json"
	"errors"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// Each test here fails when one check is taken out that others would mostly cover for.

func TestARollbackAmongUnverifiedChangesVerifiesNone(t *testing.T) {
	at := follow.Position{State: chain.State{Version: 9}, Verified: 2}
	if to := at.Rewound(follow.Mark{Version: 5}, 0, field.Element{}); to.Verified != 2 {
		t.Errorf("version %d counts as verified", to.Verified)
	}
}

func TestAManifestThatIsNotTheTreesIsDamage(t *testing.T) {
	dir := syncInto(t, t.TempDir(), honestSource(smallChain(false)))
	database := must.Get(OpenDatabase(dir))
	stale := database.View().manifest
	must.Do(database.Close())
	stale.Position.Root = n(1)
	rewrite(dir, func(b *kv.Batch) { b.Put(bareManifestKey, must.Get(json.Marshal(stale))) })
	if _, err := OpenDatabase(dir); !errors.Is(err, ErrDamaged) {
		t.Error(err)
	}
}

func TestMendingTakesOnlyChangesThatFit(t *testing.T) {
	for _, lazy := range []bool{false, true} {
		withRig(t, smallChain(lazy), func(r *rig) {
			r.start()
			r.converge()
			update := must.Get(r.View().Changes(1, 1))
			if lazy {
				update[0].NewLeaf = n(8)
			} else {
				update[0].Root = n(8)
			}
			if _, err := r.View().replacements(update, 2); !errors.Is(err, errDoubted) {
				r.Errorf("lazy %t: %v", lazy, err)
			}
		})
	}
}

func TestALeafWithTheTagOfAnotherIsNotFound(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		seen := map[[2]uint32]field.Element{}
		for value := uint64(1); ; value++ {
			bucket, tag := locate(0, n(value))
			twin, found := seen[[2]uint32{bucket, uint32(tag)}]
			if seen[[2]uint32{bucket, uint32(tag)}] = n(value); found {
				r.insert(twin)
				r.start()
				r.converge()
				if index, err := r.View().IndexOf(n(value)); !errors.Is(err, ErrUnknownLeaf) {
					r.Errorf("found at %d: %v", index, err)
				}
				return
			}
		}
	})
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
