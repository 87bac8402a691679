package indexer

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

var away = simchain.Habits{Before: func(string) error { return errors.New("connection refused") }}

func TestLastingHabitsDoNotStopProgress(t *testing.T) {
	habits := map[string]simchain.Habits{"no archive": {StateDepth: 2}}
	for i, refusal := range simchain.RangeErrors {
		habits[fmt.Sprint("range error ", i)] = simchain.Habits{MaxRange: 5, RangeError: refusal, StateDepth: 2}
	}
	for _, name := range []string{"cut to two", "repeated", "reversed", "orphans", "orphans marked removed"} {
		habits[name] = simchain.Habits{Tamper: simchain.Tampers[name]}
	}
	for name, habits := range habits {
		t.Run(name, func(t *testing.T) {
			inBothModes(t, func(r *rig) {
				r.busy(3, 2)
				r.Rewind(1)
				r.busy(5, 3)
				r.Mine(300)
				r.busy(10, 1)
				r.endpoint.SetHabits(habits)
				r.start()
				r.converge()
			})
		})
	}
}

func TestCallsFailAgainAndAgain(t *testing.T) {
	for i, fault := range simchain.CallFaults {
		withRig(t, simchain.Deployed(6, i%2 == 0), func(r *rig) {
			r.busy(3, 2)
			r.start()
			r.converge()
			period, calls := 3, 0
			if errors.Is(fault, simchain.ErrHang) { // that ends the round
				period = 14
			}
			r.endpoint.SetHabits(simchain.Habits{Before: func(string) error {
				if calls++; calls%period == 0 {
					return fault
				}
				return nil
			}})
			r.busy(10, 2)
			r.converge()
		})
	}
}

func TestRangeShrinksAndGrowsBack(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.start()
		queries := func(habits simchain.Habits) int {
			r.endpoint.SetHabits(habits)
			r.endpoint.TakeCalls()
			r.Mine(2000)
			r.insert(n(1))
			r.converge()
			return r.endpoint.TakeCalls()["eth_getLogs"]
		}
		if limited, free := queries(simchain.Habits{MaxRange: 5}), queries(simchain.Habits{}); limited > 430 || free > 80 {
			r.Errorf("2,000 blocks took %d queries at 5 a query, then %d without a limit", limited, free)
		}
	})
}

func TestPersistentFaultsStopProgressLoudly(t *testing.T) {
	for cause, habits := range map[string]simchain.Habits{
		"connection refused":                 away,
		"logs are missing":                   {Tamper: simchain.Tampers["empty"], NoReceipts: true},
		"pruned old logs, import a snapshot": {PrunedBelow: 5, Pruned: simchain.Silent, NoReceipts: true},
		"do not match the contract":          {Tamper: simchain.Tampers["last word wrong"], NoReceipts: true},
		"import a snapshot":                  {PrunedBelow: 5},
		"did not answer within":              {Before: func(string) error { return simchain.ErrHang }},
	} {
		t.Run(cause, func(t *testing.T) {
			inBothModes(t, func(r *rig) {
				r.insert(n(1))
				r.start()
				r.converge()
				verified := r.Latest()

				r.endpoint.SetHabits(habits)
				r.insert(n(2))
				r.Mine(3)
				r.stall(cause, verified)
				r.start()
				r.stall(cause, verified)

				r.endpoint.SetHabits(simchain.Habits{})
				r.converge()
			})
		})
	}
}

func TestLazyChangesAreNotServedUntilVerified(t *testing.T) {
	withRig(t, simchain.Deployed(6, true), func(r *rig) {
		r.insert(n(1), n(2))
		r.start()
		r.converge()
		verified := r.Latest()

		r.endpoint.SetHabits(simchain.Habits{NoReceipts: true, Tamper: func(logs, _ []simchain.Log) []simchain.Log {
			return slices.DeleteFunc(logs, func(log simchain.Log) bool { return log.BlockNumber == 4 })
		}})
		r.Replace(0, n(2))
		r.insert(n(1))
		r.insert(n(3))
		r.stall("logs are missing", verified)
		r.start()
		r.stall("logs are missing", verified)
		if indexed := r.Status().IndexedVersion; indexed != 3 {
			r.Errorf("version %d is on disk", indexed)
		}
	})
}

func TestFailover(t *testing.T) {
	for name, habits := range map[string]simchain.Habits{
		"away":         away,
		"hangs":        {Before: func(string) error { return simchain.ErrHang }},
		"withholds":    {Tamper: simchain.Tampers["empty"], NoReceipts: true},
		"stands still": {Lag: 3},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, simchain.Deployed(6, false), func(r *rig) {
				r.withFallback(simchain.Habits{})
				r.start()
				r.converge()
				r.endpoint.SetHabits(habits)
				r.busy(3, 1)
				r.converge()
			})
		})
	}
}

func TestEndpointOfAnotherChainIsNeverUsed(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		other := simchain.Deployed(6, false)
		other.Insert(n(9))
		other.Mine(9)
		stranger := other.Endpoint(simchain.Habits{ChainID: 5})
		r.connect = func() *source.Source {
			return simchain.Source(simchain.Hosts{"a.invalid": r.endpoint, "b.invalid": stranger}, "http://a.invalid", "http://b.invalid")
		}
		if err := r.open(); !errors.Is(err, source.ErrWrongChain) {
			r.Fatalf("at start: %v", err)
		}
		stranger.SetHabits(away)
		r.start()
		r.converge()
		stranger.SetHabits(simchain.Habits{ChainID: 5})
		r.endpoint.SetHabits(away)
		r.stall(".invalid", r.Latest())
	})
}

func TestFromBlock(t *testing.T) {
	for _, from := range []uint64{0, 400, 403, 9999} { // the last two are too late
		withRig(t, simchain.New(false), func(r *rig) {
			r.Mine(399)
			r.Deploy(6, n(0))
			r.busy(5, 1)
			r.connect = func() *source.Source {
				return must.Get(source.New(source.Config{
					URLs: []string{"http://a.invalid"}, Contract: simchain.Contract, FromBlock: &from, Transport: r.endpoint, Logger: simchain.Quiet,
				}))
			}
			r.start()
			r.converge()
			if searched := r.endpoint.TakeCalls()["eth_getCode"] > 0; searched != (from > 400) {
				r.Errorf("from block %d: searched is %t", from, searched)
			}
		})
	}
}

func TestDeploymentJustAbovePrunedHistory(t *testing.T) {
	withRig(t, simchain.New(false), func(r *rig) {
		r.Mine(999)
		r.Deploy(6, n(0))
		r.busy(5, 1)
		r.Mine(700)
		r.endpoint.SetHabits(simchain.Habits{StateDepth: 128, PrunedBelow: 998})
		r.start()
		r.converge()
	})
}

func TestIdleChainCostsFewCallsAPoll(t *testing.T) {
	for _, config := range []Config{{}, {Confirmations: 2}, {Follow: source.Finalized}} {
		for _, blocksPerPoll := range []int{0, 1, 4} {
			withRig(t, simchain.Deployed(6, false), func(r *rig) {
				r.endpoint.SetHabits(simchain.Habits{Finality: 3})
				r.config.Follow, r.config.Confirmations = config.Follow, config.Confirmations
				r.insert(n(1))
				r.Mine(5)
				r.start()
				r.converge()
				time.Sleep(DefaultPoll / 2)
				for range 10 {
					r.endpoint.TakeCalls()
					r.Mine(blocksPerPoll)
					time.Sleep(DefaultPoll)
					calls, total := r.endpoint.TakeCalls(), 0
					for _, count := range calls {
						total += count
					}
					most := 3
					if config.Confirmations > 0 && blocksPerPoll > 1 { // neither the head nor the followed block shows that the last one stands
						most++
					}
					if total == 0 || total > most {
						r.Fatalf("%+v, %d blocks a poll: %v", config, blocksPerPoll, calls)
					}
				}
			})
		}
	}
}

func TestSecretsInTheURLAppearNowhere(t *testing.T) {
	const url = "https://user:SECRET1@a.invalid/v2/SECRET2?key=SECRET3"
	for _, fault := range []error{errors.New("reset"), &simchain.Error{Code: -32000, Message: "bad key SECRET2"}, simchain.ErrHang} {
		withRig(t, simchain.Deployed(6, false), func(r *rig) {
			var output bytes.Buffer
			r.config.Logger = slog.New(slog.NewTextHandler(&output, &slog.HandlerOptions{Level: slog.LevelDebug}))
			r.connect = func() *source.Source {
				return must.Get(source.New(source.Config{URLs: []string{url}, Contract: simchain.Contract, Transport: r.endpoint, Logger: r.config.Logger}))
			}
			failing := simchain.Habits{Before: func(string) error { return fault }}
			r.endpoint.SetHabits(failing)
			startErr := r.open()
			r.endpoint.SetHabits(simchain.Habits{})
			r.start()
			r.converge()
			r.endpoint.SetHabits(failing)
			r.stall("a.invalid", r.Latest())
			r.stop()
			if all := fmt.Sprint(startErr, r.Status().Fault, &output); startErr == nil || strings.Contains(all, "SECRET") || !strings.Contains(all, "stalled") {
				r.Error(all)
			}
		})
	}
}
