package indexer

import (
	"errors"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// busy mines blocks with random changes in each.
func (r *rig) busy(blocks, changes int) {
	random := rand.New(rand.NewPCG(r.Height(), uint64(blocks)))
	for range blocks {
		r.Churn(random, changes)
		r.Mine(1)
	}
}

func (r *rig) insert(leaves ...field.Element) {
	r.Insert(leaves...)
	r.Mine(1)
}

func TestDeploymentAndChangesInOneBlock(t *testing.T) {
	withRig(t, simchain.New(false), func(r *rig) {
		r.Mine(9)
		r.Deploy(4, n(9))
		r.Insert(n(0), n(1))
		r.Replace(0, n(9))
		r.insert(n(0))
		r.start()
		r.converge()
	})
}

func TestAnotherInsertTakesTheIndex(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.insert(n(1))
		r.insert(n(2))
		r.start()
		r.converge()
		before := r.View()

		r.Rewind(2)
		r.insert(n(3))
		r.converge()
		if _, err := r.View().IndexOf(n(2)); !errors.Is(err, ErrUnknownLeaf) || r.Status().Reorgs != 1 {
			r.Errorf("the orphaned leaf: %v, after %d reorgs", err, r.Status().Reorgs)
		}
		if err := honest(r.Chain, before); err != nil {
			r.Errorf("a view changed under its holder: %v", err)
		}
	})
}

func TestDeepReorgWhileStopped(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.busy(5, 1)
		fork := r.Height()
		for range 50 {
			r.busy(1, 1)
			r.Mine(19)
		}
		r.start()
		r.converge()
		r.stop()

		r.Rewind(fork)
		r.busy(3, 2)
		r.Mine(1000)
		r.start()
		r.converge()
	})
}

func TestReorgBetweenAnyTwoCalls(t *testing.T) {
	for call := range 8 {
		inBothModes(t, func(r *rig) {
			r.insert(n(1))
			r.insert(n(2))
			r.start()
			r.converge()
			r.Mine(2)
			r.insert(n(3))
			var calls atomic.Int64
			r.endpoint.SetHabits(simchain.Habits{MaxRange: 1, Before: func(string) error {
				if r.requireHonest(); calls.Add(1) == int64(call+1) {
					r.Rewind(2)
					r.insert(n(4))
					r.Mine(2)
					r.insert(n(3))
				}
				return nil
			}})
			time.Sleep(time.Minute)
			r.converge()
		})
	}
}

func TestShorterDevelopmentChainIsBelievedButNotAtOnce(t *testing.T) {
	inBothModes(t, func(r *rig) {
		sound := simchain.Habits{ChainID: developmentChain}
		r.endpoint.SetHabits(sound)
		r.busy(6, 1)
		r.start()
		r.converge()
		tip := r.Latest()

		r.endpoint.SetHabits(simchain.Habits{ChainID: developmentChain, Lag: 4, Syncing: true})
		r.stall("the endpoint is behind", tip)

		r.endpoint.SetHabits(sound)
		r.converge()
		r.Rewind(3)
		r.converge()
	})
}

func TestResetChain(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.endpoint.SetHabits(simchain.Habits{ChainID: developmentChain})
		r.Mine(20)
		r.busy(4, 2)
		r.start()
		r.converge()
		old := r.Latest()

		r.Rewind(0)
		r.stall("no contract at", old)

		r.Deploy(5, field.Element{})
		r.busy(2, 1)
		r.stall("depth 5", old)
		if err := r.open(); err == nil || !strings.Contains(err.Error(), "depth 5") {
			r.Fatalf("reopened: %v", err)
		}

		r.Rewind(0)
		r.Mine(2)
		r.Deploy(6, field.Element{})
		r.busy(3, 1)
		r.start()
		r.converge()
	})
}

func TestTrailingTheHead(t *testing.T) {
	for name, config := range map[string]Config{"confirmations": {Confirmations: 4}, "finalized": {Follow: source.Finalized}} {
		t.Run(name, func(t *testing.T) {
			inBothModes(t, func(r *rig) {
				r.endpoint.SetHabits(simchain.Habits{Finality: 3})
				r.busy(8, 1)
				r.start()
				r.converge()

				// What was indexed at the head stays, and is not called ready until the followed block has reached it.
				r.config.Follow, r.config.Confirmations = config.Follow, config.Confirmations
				r.start()
				r.stall("waiting for the chain to reach it", r.Latest())
				r.Mine(4)
				r.converge()
				for range 5 {
					r.busy(1, 1)
					r.converge()
				}
			})
		})
	}
}

func TestAHeadWhoseNumberCameTooHighTakesNoConfirmationsAway(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.config.Confirmations = 2
		r.Mine(2)
		r.insert(n(1))
		must.Do(r.open())
		r.endpoint.SetHabits(wrongOnce("eth_getBlockByNumber", 1, func(header any) any {
			header.(map[string]any)["number"] = "0x6"
			return header
		}))
		if err := r.follower.Round(r.Context()); err == nil || r.View().State().Version > 0 {
			r.Errorf("%v, at %s", err, r.View().State())
		}
	})
}

func TestAnOldHeadWhoseNumberCameTooHighIsNotServed(t *testing.T) {
	for _, restart := range []bool{false, true} {
		withRig(t, simchain.Deployed(6, false), func(r *rig) {
			r.KeepTime()
			r.Mine(2)
			must.Do(r.open())
			var old map[string]any
			r.endpoint.SetHabits(wrongOnce("eth_getBlockByNumber", 1, func(head any) any {
				old = head.(map[string]any)
				return head
			}))
			must.Do(r.follower.Round(r.Context()))
			time.Sleep(time.Minute)
			r.insert(n(1))
			must.Do(r.follower.Round(r.Context()))
			if restart {
				must.Do(r.open())
			}

			old["number"] = "0x9"
			habits := wrongOnce("eth_getBlockByNumber", 1, func(any) any { return old })
			habits.IgnoresBlock = true
			r.endpoint.SetHabits(habits)
			if err := r.follower.Round(r.Context()); err == nil || r.View().Block().Number != r.Height() {
				r.Errorf("%v, in block %v", err, r.View().Block())
			}
		})
	}
}

func TestTrailingBeyondTheEndpointsState(t *testing.T) {
	for _, lazy := range []bool{false, true} {
		withRig(t, simchain.Deployed(6, lazy), func(r *rig) {
			r.endpoint.SetHabits(simchain.Habits{StateDepth: 2})
			r.config.Confirmations = 5
			empty := r.Latest()
			r.busy(10, 1)
			r.start()
			if lazy {
				r.stall("lazy mode", empty)
			} else {
				r.converge()
			}
			r.Mine(5)
			r.converge()
		})
	}
}

func TestMissingTagIsReportedAtStart(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		for tag, cause := range map[source.Tag]string{source.Safe: `no "safe" tag`, "pending": "choose latest"} {
			r.config.Follow = tag
			if err := r.open(); err == nil || !strings.Contains(err.Error(), cause) {
				r.Errorf("%s: %v", tag, err)
			}
		}
	})
}
