package indexer

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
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

// requireFollowed changes a group again and again. Each change must be served after a poll, and the indexer stay ready.
func (r *rig) requireFollowed(id int, duration time.Duration) {
	r.Helper()
	name := simchain.TreeName(simchain.Groups, id)
	for began := time.Now(); time.Since(began) < duration; {
		r.ReplaceMember(uint64(id), 1, n(uint64(time.Now().UnixMilli())))
		r.Mine(1)
		r.watch(2*DefaultPoll, func() {
			if status := must.Get(r.StatusOf(name)); !status.Ready || !r.Status().Ready {
				r.Fatalf("after %s, a sound group is not ready: %v", time.Since(began), status.Fault)
			}
		})
		if status := must.Get(r.StatusOf(name)); status.State != r.group(id).State {
			r.Fatalf("after %s, a sound group is at %s, not %s", time.Since(began), status.State, r.group(id).State)
		}
	}
}

func (r *rig) requireMarked(name, reason string) {
	r.Helper()
	if status := must.Get(r.StatusOf(name)); status.Ready || status.Fault == nil || !strings.Contains(status.Fault.Error(), reason) {
		r.Errorf("tree %s is ready %t with fault %v, not %q", name, status.Ready, status.Fault, reason)
	}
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
		r.tamper(func(logs, _ []simchain.Log) []simchain.Log {
			return slices.DeleteFunc(logs, func(log simchain.Log) bool { return late.Load() && uint64(log.BlockNumber) == rollover })
		})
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
