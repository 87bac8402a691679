package indexer

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// A folder is started with other contracts and trees than before.

func onlyGroups(ids ...protocol.ID) source.Contract {
	return source.Contract{Address: simchain.Groups, Trees: ids}
}

func TestAFolderFollowsWhatItIsToldAndKeepsTheRest(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.insert(n(1))
		r.Deposit()
		r.Mine(1)
		own, pool := source.Contract{Address: simchain.Contract}, source.Contract{Address: simchain.Pool}
		one := source.Contract{Address: simchain.Groups, Trees: []protocol.ID{"1"}}
		two, all := source.Contract{Address: simchain.Groups, Trees: []protocol.ID{"2"}}, source.Contract{Address: simchain.Groups}
		for _, r.contracts = range [][]source.Contract{nil, {own, one}, {pool, own, one}, {own, pool, all}, {own, one}, {pool}, {two}, {one}, {pool, all, own}} {
			r.start()
			r.converge()
			if got, want := r.Status().Trees, len(r.followed()); got != uint64(want) || len(must.Get(r.Indexer.Trees("", 99))) != want {
				r.Errorf("%v: it has %d trees, not %d", r.contracts, got, want)
			}
			r.Rewind(r.Height() - 1) // also for the trees that are left out
			r.Mine(1)
			r.Churn(simchain.Random(1), 8)
			r.Mine(1)
			time.Sleep(2 * DefaultPoll) // both branches may end in one state, by different changes
			r.converge()
		}

		// What was left out is there again with no endpoint to ask.
		r.contracts = []source.Contract{own}
		r.start()
		r.converge()
		if _, err := r.ViewOf(simchain.Pool.Hex()); !errors.Is(err, ErrUnknownTree) {
			r.Errorf("a contract that is left out: %v", err)
		}
		r.endpoint.SetHabits(away)
		r.contracts = []source.Contract{pool, all}
		r.start()
		for name, want := range r.followed() {
			if got := must.Get(r.ViewOf(name)).State(); got != want.State {
				r.Errorf("tree %s is at %s, not %s", name, got, want.State)
			}
		}
	})
}

func TestAnAddedTreeHoldsUpNoneThatWasSynced(t *testing.T) {
	for _, prunedBelow := range []uint64{0, 4000} {
		withGroups(t, 3, func(r *rig) {
			r.Mine(5000)
			r.contracts = []source.Contract{onlyGroups("1")}
			r.start()
			r.converge()

			r.habits = simchain.Habits{MaxRange: 10, StateDepth: 128, PrunedBelow: prunedBelow, Before: taking(50 * time.Millisecond)}
			r.endpoint.SetHabits(r.habits)
			r.contracts = []source.Contract{onlyGroups("1", "2")}
			r.start()
			time.Sleep(DefaultPoll)
			r.requireMarked("2", "its old logs are being read")
			r.requireFollowed(1, 30*time.Second)

			r.tamper(simchain.Tampers["empty"])
			r.AddMembers(1, 1)
			r.Mine(1)
			time.Sleep(5 * time.Second)
			r.endpoint.SetHabits(r.habits)
			r.patience = 20 * time.Second
			r.reachTree("1", r.group(1))

			r.contracts = []source.Contract{onlyGroups("1")}
			r.start()
			time.Sleep(time.Minute)
			r.endpoint.TakeCalls()
			time.Sleep(10 * time.Minute)
			if queries := r.endpoint.TakeCalls()["eth_getLogs"]; queries > 0 || !r.Status().Ready {
				r.Errorf("with the tree left out again, it makes %d log queries: %v", queries, r.Status().Fault)
			}
		})
	}
}

func TestATreeThatABackfillAddsIsNotReadyHalfway(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.DeployOthers(simchain.OldGroups) // which does not count its trees
		random := simchain.Random(1)
		for range 3 {
			r.Churn(random, 10)
			r.Mine(1000)
		}
		r.contracts = []source.Contract{{Address: simchain.Contract}}
		r.start()
		r.converge()

		r.contracts = append(r.contracts, source.Contract{Address: simchain.OldGroups})
		must.Do(r.open())
		name := simchain.TreeName(simchain.OldGroups, 0)
		want := r.followed()[name].State
		var seenHalfway atomic.Bool
		r.endpoint.SetHabits(simchain.Habits{MaxRange: 10, Before: func(string) error {
			if status, err := r.StatusOf(name); err == nil && status.State != want {
				seenHalfway.Store(true)
				if status.Ready {
					r.Errorf("it is ready at %s", status.State)
				}
			}
			time.Sleep(100 * time.Millisecond)
			return nil
		}})
		r.run()
		r.reachTree(name, r.followed()[name])
		if !seenHalfway.Load() {
			r.Error("the backfill took one step")
		}
	})
}

func TestAnAddedContractCostsAboutWhatAFirstSyncDoes(t *testing.T) {
	calls := map[bool]int{}
	for _, added := range []bool{false, true} {
		withGroups(t, 3, func(r *rig) {
			for i := range uint64(100) {
				r.AddMembers(i%3, 1)
				r.Mine(20)
			}
			r.contracts = []source.Contract{{Address: simchain.Contract}}
			if added {
				r.start()
				r.converge()
			}
			r.endpoint.SetHabits(simchain.Habits{MaxRange: 10, Before: taking(100 * time.Millisecond)})
			r.endpoint.TakeCalls()
			r.contracts = append(r.contracts, onlyGroups())
			r.start()
			r.converge()
			calls[added] = r.takeAllCalls()
		})
	}
	if calls[true] > 2*calls[false] {
		t.Errorf("it took %d calls, and a first sync %d", calls[true], calls[false])
	}
}

func TestAnAddedContractWhosePastIsPruned(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.Deposit()
		r.Mine(2000)
		r.start()
		r.converge()
		r.endpoint.SetHabits(simchain.Habits{StateDepth: 128, PrunedBelow: 1000, MaxRange: 100, Before: taking(50 * time.Millisecond)})
		r.contracts = append(r.contracts, source.Contract{Address: simchain.Pool})
		r.start()
		time.Sleep(10 * time.Minute)
		r.endpoint.TakeCalls()
		time.Sleep(10 * time.Minute)
		r.requireMarked(simchain.Pool.Hex(), "pruned its history")
		if queries := r.endpoint.TakeCalls()["eth_getLogs"]; queries > 2000 {
			r.Errorf("it keeps making %d log queries in ten minutes", queries)
		}

		ctx, cancel := context.WithTimeout(r.Context(), time.Minute)
		defer cancel()
		if err := r.Await(ctx, simchain.TreeName(simchain.Groups, 9), r.Height()); err != nil {
			r.Errorf("waiting for another contract's logs: %v", err)
		}
		r.endpoint.SetHabits(simchain.Habits{})
		r.converge()
	})
}

func TestNewLogsDoNotOvertakeTheOldOnesOfATreeWithNoRoots(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		r.DeployOthers(simchain.RLN)
		for index := range 20 {
			r.Register(index)
			r.Mine(200)
		}
		r.start()
		r.converge()
		r.endpoint.SetHabits(simchain.Habits{MaxRange: 10, StateDepth: 128, Before: taking(200 * time.Millisecond)})
		r.contracts = append(r.contracts, source.Contract{Address: simchain.RLN, FromBlock: new(uint64(20))})
		r.start()
		for blocks := 0; blocks == 0 || !must.Get(r.StatusOf(simchain.RLN.Hex())).Ready; blocks++ {
			if blocks == 20 {
				r.Fatal(must.Get(r.StatusOf(simchain.RLN.Hex())).Fault)
			}
			r.Erase(0, false)
			r.Register(0)
			r.Mine(1)
			time.Sleep(4 * time.Second)
		}
		r.converge()
	})
}

func TestAddingManyTreesWhoseShapesMustBeAskedFor(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		r.DeployOthers(simchain.OldGroups)
		for id := range uint64(200) {
			r.SetOldMember(id, 0, n(id+1))
		}
		r.Mine(300)
		r.endpoint.SetHabits(simchain.Habits{Before: taking(100 * time.Millisecond)})
		r.start()
		r.converge()
		r.contracts = append(r.contracts, source.Contract{Address: simchain.OldGroups})
		r.start()
		r.awaitReady()
		for range 20 {
			time.Sleep(DefaultPoll)
			if status := r.Status(); !status.Ready {
				r.Fatal(status.Fault)
			}
		}
		if trees := r.Status().Trees; trees != 2+200-200/18 { // those that are too deep hold up no others
			r.Errorf("it has %d trees", trees)
		}
	})
}

func TestATreeThatDoesNotExistIsNotKept(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		r.CreateGroup()
		r.Mine(1)
		for i, contract := range []source.Contract{onlyGroups("11"), onlyGroups(), onlyGroups("0"), onlyGroups()} {
			r.contracts = []source.Contract{contract}
			r.start()
			if i == 2 { // the third group is orphaned while it is left out
				r.Rewind(r.Height() - 1)
				r.Mine(2)
			}
			time.Sleep(time.Minute)
			r.converge()
			if trees := r.Status().Trees; contract.Trees == nil && trees != uint64(len(r.followed())) {
				r.Errorf("it has %d trees, and the chain %d", trees, len(r.followed()))
			}
		}
	})
}
