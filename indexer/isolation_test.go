package indexer

import (
	"bytes"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simdisk"
	"github.com/treeline/treeline/tree/field"
)

// A tree's trouble is its own.

// withThreeKinds follows a pool, all groups, and Railgun.
func withThreeKinds(t *testing.T, test func(*rig)) {
	withGroups(t, 2, func(r *rig) {
		r.DeployOthers(simchain.Railgun)
		r.Shield()
		r.Deposit()
		r.Mine(1)
		r.contracts = []source.Contract{{Address: simchain.Pool}, {Address: simchain.Groups}, {Address: simchain.Railgun}}
		test(r)
	})
}

func TestALogThatDoesNotDecodeStopsNoOtherContract(t *testing.T) {
	withThreeKinds(t, func(r *rig) {
		r.start()
		r.converge()
		r.LogGarbage(simchain.Pool)
		r.Deposit()
		r.requireFollowed(1, time.Minute)
		r.reachTree(simchain.Pool.Hex(), r.followed()[simchain.Pool.Hex()]) // the log was no change, as the views show

		// Where it stands for a change, the tree says so.
		r.tamper(func(logs, _ []simchain.Log) []simchain.Log {
			for i := range logs {
				if logs[i].Address == simchain.Pool {
					logs[i].Data = []byte("garbage")
				}
			}
			return logs
		})
		r.Deposit()
		r.requireFollowed(1, time.Minute)
		r.requireMarked(simchain.Pool.Hex(), "malformed log")

		r.contracts = r.contracts[1:]
		r.start()
		r.converge()
	})
}

func TestAContractWhoseViewsRevertStopsNoOther(t *testing.T) {
	const reason = "Proxy: Contract is paused"
	withThreeKinds(t, func(r *rig) {
		r.DeployOthers(simchain.RLN)
		r.Mine(1)
		r.contracts = append(r.contracts, source.Contract{Address: simchain.RLN})
		r.start()
		r.converge()
		r.Pause(simchain.Railgun, reason)
		r.Shield()
		r.ReplaceMember(0, 0, field.Element{})
		r.requireFollowed(1, time.Minute)
		r.requireMarked(simchain.TreeName(simchain.Railgun, 0), reason)

		random := simchain.Random(1)
		for range 10 { // among them are erasures, which only views can settle
			r.Churn(random, 8)
			r.Mine(1)
			r.patience = 2 * DefaultPoll
			r.reachTree(simchain.RLN.Hex(), r.followed()[simchain.RLN.Hex()])
		}
		r.Resume(simchain.Railgun)
		r.Mine(1)
		r.patience = time.Minute
		r.converge()
	})
}

func TestAContractThatIsPausedAtTheStart(t *testing.T) {
	const reason = "Proxy: Contract is paused"
	withThreeKinds(t, func(r *rig) {
		r.Pause(simchain.Railgun, reason)
		r.Mine(1)
		all := r.contracts
		r.contracts = all[2:]
		if err := r.open(); err == nil || !strings.Contains(err.Error(), reason) {
			r.Errorf("alone, it gives %v", err)
		}

		r.contracts = all
		r.start()
		time.Sleep(DefaultPoll)
		r.requireFollowed(1, 10*time.Second)
		if _, err := r.StatusOf(simchain.TreeName(simchain.Railgun, 0)); err == nil || !strings.Contains(err.Error(), reason) {
			r.Errorf("among others, it gives %v", err)
		}
		r.Resume(simchain.Railgun)
		r.Mine(1)
		r.converge()
	})
}

func TestALongRepairHoldsUpNoOtherGroup(t *testing.T) {
	const width, ranges = 10, 150
	withGroups(t, 3, func(r *rig) {
		r.Mine(width * ranges)
		r.endpoint.SetHabits(simchain.Habits{MaxRange: width, StateDepth: 128, Before: taking(50 * time.Millisecond)})
		r.start()
		r.converge()
		r.ForgetMember(1, 0, n(7))
		r.AddMembers(1, 1)
		r.requireFollowed(2, 3*time.Minute)
		if _, err := must.Get(r.ViewOf("1")).Proof(0); !errors.Is(err, ErrDiverged) {
			r.Errorf("the group that has diverged gives %v", err)
		}
	})
}

func TestANewTreeWhoseFirstLogIsLateCostsAFewQueries(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.DeployOthers(simchain.Railgun)
		r.contracts = []source.Contract{{Address: simchain.Railgun}}
		for range 8 {
			r.Shield()
			r.Mine(1000)
		}
		r.habits = simchain.Habits{MaxRange: 10, StateDepth: 128}
		r.endpoint.SetHabits(r.habits)
		r.start()
		r.converge()

		var late atomic.Bool
		late.Store(true)
		time.AfterFunc(2*time.Second+DefaultPoll, func() { late.Store(false) })
		rollover := r.Height() + 1
		r.hide(func(log simchain.Log) bool { return late.Load() && uint64(log.BlockNumber) == rollover })
		r.endpoint.TakeCalls()
		r.Shield()
		r.Mine(1)
		r.watch(8*time.Second, func() {
			if !r.Status().Ready {
				r.Fatal(r.Status().Fault)
			}
		})
		r.patience = 0
		r.converge()
		if queries := r.endpoint.TakeCalls()["eth_getLogs"]; queries > 15 {
			r.Errorf("it took %d log queries", queries)
		}
	})
}

func TestAContractThatIsYoungerThanTheFollowedBlockStopsNoOther(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		r.config.Confirmations = 5
		r.Mine(10)
		young := r.DeployPools(1)[0]
		r.DepositTo(young)
		r.Mine(1)
		r.contracts = append(r.contracts, source.Contract{Address: young})
		r.start()
		r.reachTree(simchain.TreeName(simchain.Groups, 1), r.group(1))
		r.requireMarked(young.Hex(), "no contract at")
		r.Mine(5)
		r.converge()
	})
}

func TestAFailedWriteWhileAContractIsAdmitted(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		r.Deposit()
		r.Pause(simchain.Pool, "paused")
		r.Mine(1)
		r.contracts = append(r.contracts, source.Contract{Address: simchain.Pool})
		r.start()
		time.Sleep(20 * time.Second)
		r.Resume(simchain.Pool)
		r.Mine(1)
		for r.Status().Block < r.Height() {
			time.Sleep(time.Millisecond)
		}
		r.disk.SetFault(simdisk.SyncFails) // the next write admits it
		for !r.disk.FailedToSync() {
			time.Sleep(time.Millisecond)
		}
		r.disk.SetFault(simdisk.None)
		r.converge()
	})
}

func TestTroubleIsLoggedAndCounted(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		var log bytes.Buffer
		r.config.Logger = slog.New(slog.NewTextHandler(&log, nil))
		r.DeployOthers(simchain.Pool)
		r.Pause(simchain.Pool, "paused")
		r.Mine(1)
		r.contracts = []source.Contract{{Address: simchain.Contract}, {Address: simchain.Pool}}
		r.start()
		requireMarks := func(want uint64) {
			r.Helper()
			r.Mine(1)
			time.Sleep(time.Minute)
			if status := r.Status(); status.MarkedTrees != want || !status.Ready {
				r.Errorf("%d trees are marked, not %d: %v", status.MarkedTrees, want, status.Fault)
			}
			if _, err := r.ViewOf(""); !errors.Is(err, ErrManyTrees) { // or else a command would take the other contract for the only one
				r.Errorf("with no name: %v", err)
			}
		}
		requireMarks(1)
		r.Resume(simchain.Pool)
		requireMarks(0)
		r.Pause(simchain.Pool, "paused again")
		requireMarks(1)
		r.Resume(simchain.Pool)
		requireMarks(0)
		r.stop()
		for _, line := range []string{"is not followed until", "is followed now", "paused again", "trouble is over"} {
			if strings.Count(log.String(), line) != 1 {
				r.Errorf("want %q once in:\n%s", line, &log)
			}
		}
	})
}

func TestAGroupThatIsCreatedWhileItsViewsRevertIsNotLost(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		r.DeployOthers(simchain.OldGroups)
		r.SetOldMember(0, 0, n(1))
		r.Mine(1)
		r.contracts = append(r.contracts, source.Contract{Address: simchain.OldGroups})
		r.start()
		r.converge()
		r.Pause(simchain.OldGroups, "paused")
		r.SetOldMember(1, 0, n(2))
		r.requireFollowed(1, 30*time.Second)
		r.stop()
		r.Resume(simchain.OldGroups)
		r.Mine(1)
		r.start()
		time.Sleep(time.Minute)
		if status, err := r.StatusOf(simchain.TreeName(simchain.OldGroups, 1)); !status.Ready || status.Size != 1 {
			r.Errorf("%+v: %v", status, err)
		}
	})
}

func TestManyMarkedTreesShareTheirRepairs(t *testing.T) {
	withGroups(t, 60, func(r *rig) {
		r.Deposit()
		r.Mine(1)
		r.contracts = append(r.contracts, source.Contract{Address: simchain.Pool})
		r.habits = simchain.Habits{Before: taking(50 * time.Millisecond)}
		r.start()
		r.converge()
		var hidesPool atomic.Bool
		r.hide(func(log simchain.Log) bool { return log.Address == simchain.Groups || hidesPool.Load() })
		for id := range uint64(60) {
			r.AddMembers(id, 1)
			r.Mine(1)
			time.Sleep(1100 * time.Millisecond)
		}
		time.Sleep(time.Minute)
		r.endpoint.TakeCalls()
		time.Sleep(time.Minute)
		if calls := r.takeAllCalls(); calls > 500 { // the polls alone take 180
			r.Errorf("a minute takes %d calls", calls)
		}

		hidesPool.Store(true)
		r.Deposit()
		r.Mine(1)
		time.Sleep(2 * DefaultPoll)
		hidesPool.Store(false)
		r.patience = 3 * time.Second
		r.reachTree(simchain.Pool.Hex(), r.followed()[simchain.Pool.Hex()])
		r.endpoint.SetHabits(r.habits)
		r.patience = 10 * time.Second
		r.converge()
	})
}

func TestALateLogIsNotSoughtForMuchLongerThanItWasLate(t *testing.T) {
	const late = 3 * time.Minute
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.insert(n(1))
		r.Mine(100_000)
		r.start()
		r.converge()
		r.habits = simchain.Habits{MaxRange: 10, StateDepth: 128, Before: taking(100 * time.Millisecond)}
		r.tamper(simchain.Tampers["empty"])
		r.insert(n(2))
		time.Sleep(late)
		r.endpoint.SetHabits(r.habits)
		r.patience = late
		r.converge()
	})
}

func TestADeadFallbackDoesNotHideThatAGroupHasDiverged(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		hosts := simchain.Hosts{"a.invalid": r.endpoint, "b.invalid": r.Endpoint(away)}
		r.connect = func() *source.Source {
			return simchain.SourceOf(r.contracts, hosts, "http://a.invalid", "http://b.invalid")
		}
		r.start()
		r.converge()
		r.ForgetMember(1, 0, n(7))
		r.AddMembers(1, 1)
		r.Mine(1)
		time.Sleep(3 * time.Minute)
		if _, err := must.Get(r.ViewOf("1")).Proof(0); !errors.Is(err, ErrDiverged) {
			r.Errorf("its proof gives %v", err)
		}
	})
}
