package indexer

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// Logs propose, and the contract confirms.

// inSetsOfAnySize runs a test on groups that fit one bundle, and on more. Only the latter have their logs read in every round.
func inSetsOfAnySize(t *testing.T, test func(*rig)) {
	for name, bundle := range map[string]int{"one bundle": 0, "several bundles": 7} {
		for hashes, byNumber := range map[string]bool{"by hash": false, "by number": true} {
			t.Run(name+", "+hashes, func(t *testing.T) {
				withGroups(t, 6, func(r *rig) {
					r.habits = simchain.Habits{MaxBundle: bundle, NoBlockHashes: byNumber}
					r.endpoint.SetHabits(r.habits)
					test(r)
				})
			})
		}
	}
}

func TestWhatARepairHasFetchedIsRolledBackWithItsBlock(t *testing.T) {
	inSetsOfAnySize(t, func(r *rig) {
		r.start()
		r.converge()
		before := r.group(1)
		var replies atomic.Int32
		r.tamper(func(logs, _ []simchain.Log) []simchain.Log {
			if len(logs) > 0 && replies.Add(1) <= 2 {
				return nil
			}
			return logs
		})
		r.AddMembers(1, 1)
		r.Mine(1)
		r.converge()
		if replies.Load() < 3 {
			r.Fatal("no repair has fetched the log")
		}
		orphan := r.group(1).Tree.Leaves[2]

		r.Rewind(r.Height() - 1)
		r.Mine(1)
		r.watch(2*DefaultPoll, func() {})
		view := must.Get(r.ViewOf("1"))
		if _, err := view.IndexOf(orphan); !errors.Is(err, ErrUnknownLeaf) || view.State() != before.State {
			r.Errorf("it serves %s, and the orphaned member gives %v", view.State(), err)
		}
		r.converge()
	})
}

func TestTheLogOfASideBranchIsNeverServed(t *testing.T) {
	for _, blocks := range []int{1, 3} { // one new block is read by its hash
		inSetsOfAnySize(t, func(r *rig) {
			r.start()
			r.converge()
			r.AddMembers(1, 1)
			r.Mine(1)
			stranger := r.group(1).Tree.Leaves[2]
			r.Rewind(r.Height() - 1)
			r.AddMembers(2, 1)
			r.Mine(blocks)

			var told atomic.Bool
			r.tamper(func(logs, orphans []simchain.Log) []simchain.Log {
				if !told.Swap(true) {
					time.AfterFunc(500*time.Millisecond, func() { r.endpoint.SetHabits(r.habits) })
				}
				return append(orphans, logs...)
			})
			r.watch(20*time.Second, func() {
				if _, err := must.Get(r.ViewOf("1")).IndexOf(stranger); !errors.Is(err, ErrUnknownLeaf) {
					r.Errorf("a member that the chain never had gives %v", err)
				}
			})
			if !told.Load() {
				r.Error("no logs were read")
			}
			r.converge()
		})
	}
}

func TestABackendThatLagsCannotMakeAProofNameALaterBlock(t *testing.T) {
	inSetsOfAnySize(t, func(r *rig) {
		lagging := r.habits
		lagging.Lag = 6
		behind := r.Endpoint(lagging)
		var lags atomic.Bool
		r.connect = func() *source.Source {
			return simchain.SourceOf(r.contracts, simchain.ByMethod(func(method string) *simchain.Endpoint {
				if method == "eth_getLogs" && lags.Load() {
					return behind
				}
				return r.endpoint
			}))
		}
		r.start()
		r.converge()
		lags.Store(true)
		r.ReplaceMember(1, 0, field.Element{})
		r.Mine(6)
		removedIn := r.Height() - 5
		r.watch(30*time.Second, func() {
			if view := must.Get(r.ViewOf("1")); view.State().Version == 1 && view.Block().Number >= removedIn {
				r.Errorf("the member is proved in block %d, and was removed in block %d", view.Block().Number, removedIn)
			}
		})
		if status := must.Get(r.StatusOf("1")); status.Ready && status.State != r.group(1).State {
			r.Errorf("it is ready at %s", status.State)
		}
		lags.Store(false)
		r.converge()
	})
}

func TestAHeadThatComesBackToABranchIsFollowed(t *testing.T) {
	flip := func(r *rig, change func(leaf uint64)) {
		r.pass(10, 12*time.Second)
		r.start()
		r.pass(10, 12*time.Second) // until rounds go by the chain's pace
		fork := r.Height()
		change(1)
		r.Mine(1)
		first := r.Branch()
		r.converge()
		r.Rewind(fork)
		change(2)
		r.Mine(1)
		r.converge()
		r.Restore(first)
		r.patience = 15 * time.Second
		r.converge()
	}
	inBothModes(t, func(r *rig) { flip(r, func(leaf uint64) { r.Insert(n(leaf)) }) })
	inSetsOfAnySize(t, func(r *rig) { flip(r, func(uint64) { r.AddMembers(1, 1) }) })
}

// trailBeyondTheState follows a block whose state the endpoint has always pruned.
func (r *rig) trailBeyondTheState() {
	r.config.Confirmations = 64
	r.habits = simchain.Habits{StateDepth: 16}
	r.endpoint.SetHabits(r.habits)
	r.Mine(70)
	r.start()
	r.converge()
}

func TestTheLatestStateSettlesNoDoubtThatALaterChangeHasTouched(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.DeployOthers(simchain.RLN)
		r.contracts = []source.Contract{{Address: simchain.RLN}}
		for index := range 3 {
			r.Register(index)
		}
		r.trailBeyondTheState()
		r.Erase(1, false)
		r.Mine(40)
		r.Register(1)
		r.Mine(10)
		r.Erase(1, true)
		r.Mine(16)
		r.watch(5*DefaultPoll, func() {})
		r.Mine(80)
		r.converge()
	})
}

func TestALaterChangeExcusesNoMissingRemoval(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.trailBeyondTheState()
		r.ReplaceMember(1, 0, field.Element{})
		r.Mine(1)
		removedIn := r.Height()
		r.hide(func(log simchain.Log) bool { return uint64(log.BlockNumber) == removedIn })
		r.Mine(60)
		r.AddMembers(1, 1)
		r.Mine(5)
		time.Sleep(5 * DefaultPoll)
		r.requireMarked("1", "logs are missing")
		r.endpoint.SetHabits(r.habits)
		r.patience = time.Minute
		r.converge()
	})
}
