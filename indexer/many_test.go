package indexer

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// withGroups follows all of so many groups. Each has two members.
func withGroups(t *testing.T, count int, test func(*rig)) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.Mine(20)
		r.DeployOthers(simchain.Groups, simchain.Pool)
		r.DeployMulticall()
		r.AddMembers(0, 2)
		for range count - 1 {
			r.Mine(1)
			r.AddMembers(r.CreateGroup(), 2)
		}
		r.Mine(1)
		r.contracts = []source.Contract{{Address: simchain.Groups}}
		test(r)
	})
}

func withholding(group byte) simchain.Habits {
	return simchain.Habits{NoReceipts: true, Tamper: func(logs, _ []simchain.Log) []simchain.Log {
		return slices.DeleteFunc(logs, func(log simchain.Log) bool { return log.Topics[1] == common.Hash{31: group} })
	}}
}

func TestAWithheldLastLogShowsWithinOneRotation(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.start()
		r.converge()
		r.endpoint.SetHabits(withholding(1))
		r.ReplaceMember(1, 0, field.Element{})
		r.Mine(20)
		time.Sleep(32 * DefaultPoll)
		if must.Get(r.StatusOf("1")).Ready {
			r.Error("a group that lacks a removal is ready")
		}
		r.endpoint.SetHabits(simchain.Habits{})
		r.converge()
	})
}

func TestLogsThatTrailTheLastBlockAreReadAgain(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.start()
		r.converge()
		r.endpoint.SetHabits(simchain.Habits{Tamper: func(_, _ []simchain.Log) []simchain.Log {
			r.endpoint.SetHabits(simchain.Habits{})
			return nil
		}})
		r.ReplaceMember(1, 0, field.Element{})
		r.Mine(1)
		if time.Sleep(4 * DefaultPoll); must.Get(r.StatusOf("1")).Version != 2 {
			r.Error("the removal waits for the rotation")
		}
	})
}

func TestAGroupWhoseEveryLogWasWithheldIsFound(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.endpoint.SetHabits(withholding(2))
		r.start()
		time.Sleep(time.Minute)
		if status := must.Get(r.StatusOf("2")); status.Ready || !errors.Is(status.Fault, source.ErrMissingLogs) || !r.Status().Ready {
			r.Errorf("the group has %+v, and the whole %v", status, r.Status().Fault)
		}
		r.endpoint.SetHabits(simchain.Habits{})
		r.converge()
	})
}

func TestAGroupThatAWrongLogMadeHidesNoOther(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.endpoint.SetHabits(simchain.Habits{Tamper: func(logs, _ []simchain.Log) []simchain.Log {
			logs = slices.DeleteFunc(logs, func(log simchain.Log) bool { return log.Topics[1] == common.Hash{31: 2} && len(log.Data) > 0 })
			for i, log := range logs {
				if log.Topics[1] == (common.Hash{31: 2}) {
					logs[i].Topics = []common.Hash{log.Topics[0], {30: 1}}
				}
			}
			return logs
		}})
		r.start()
		time.Sleep(time.Minute)
		r.endpoint.SetHabits(simchain.Habits{})
		r.converge()
	})
}

func TestMembersWhoseLogNamesAGroupThatWasNotCreatedAreNotTaken(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		var told atomic.Bool
		r.endpoint.SetHabits(simchain.Habits{Tamper: func(logs, _ []simchain.Log) []simchain.Log {
			if last := len(logs) - 1; last > 0 && !told.Swap(true) {
				logs[last].Topics = []common.Hash{logs[last].Topics[0], {31: 2}}
			}
			return logs
		}})
		r.start()
		r.converge()
		if status := r.Status(); status.Reorgs > 0 || status.Trees != 3 {
			r.Errorf("%+v", status)
		}
	})
}

func TestAnInsertThatWasMissedWithItsRemovalIsFetchedAgain(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.DeployOthers(simchain.OldGroups)
		r.contracts = []source.Contract{{Address: simchain.OldGroups}}
		for _, change := range [][2]uint64{{0, 1}, {1, 2}, {2, 3}, {2, 0}, {0, 4}, {1, 5}} {
			r.SetOldMember(0, change[0], n(change[1]))
			r.Mine(10)
		}
		r.endpoint.SetHabits(simchain.Habits{NoReceipts: true, Tamper: func(logs, _ []simchain.Log) []simchain.Log {
			return slices.DeleteFunc(logs, func(log simchain.Log) bool { return log.Data[31] == 2 }) // those of index 2
		}})
		r.start()
		time.Sleep(time.Minute)
		if status := must.Get(r.StatusOf("0")); status.Ready || status.Version > 0 { // its root is right, and its size is not
			r.Errorf("%+v", status)
		}
		r.endpoint.SetHabits(simchain.Habits{})
		r.converge()
	})
}

func TestAStartBlockThatIsTooLate(t *testing.T) {
	for _, stateDepth := range []uint64{0, 2} {
		for _, late := range []uint64{22, 23, 26} {
			withGroups(t, 4, func(r *rig) {
				r.Deposit()
				r.Mine(200)
				r.endpoint.SetHabits(simchain.Habits{StateDepth: stateDepth, MaxRange: 50})
				r.contracts = []source.Contract{{Address: simchain.Groups, FromBlock: &late}, {Address: simchain.Pool, FromBlock: new(late + 10)}}
				r.start()
				r.converge()
			})
		}
	}
}

func TestAGroupOfAnOrphanedBlockIsDropped(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.start()
		r.converge()
		r.AddMembers(r.CreateGroup(), 1)
		r.Mine(1)
		r.converge()
		r.Rewind(r.Height() - 1)
		r.Mine(2)
		time.Sleep(5 * time.Second)
		if _, err := r.ViewOf("3"); !errors.Is(err, ErrUnknownTree) || r.Status().Trees != 3 {
			r.Errorf("%d trees are left: %v", r.Status().Trees, err)
		}
		r.AddMembers(r.CreateGroup(), 3)
		r.Mine(1)
		r.converge()
	})
}

func TestAnotherChainAtTheURLIsNoReorg(t *testing.T) {
	withGroups(t, 2, func(r *rig) {
		other := simchain.New(false)
		other.Mine(3)
		other.Rewind(1) // so that its hashes differ
		other.DeployOthers(simchain.Groups)
		other.AddMembers(other.CreateGroup(), 5)
		other.Mine(int(r.Height()) + 10)
		serving := new(atomic.Pointer[simchain.Endpoint])
		serving.Store(r.endpoint)
		r.connect = func() *source.Source { return simchain.SourceOf(r.contracts, simchain.Balancer(serving.Load)) }
		r.start()
		r.converge()
		serving.Store(other.Endpoint(simchain.Habits{ChainID: 5}))
		time.Sleep(time.Minute)
		if status := r.Status(); status.Ready || status.Reorgs > 0 || !errors.Is(status.Fault, source.ErrWrongChain) {
			r.Errorf("%+v", status)
		}
		serving.Store(r.endpoint)
		r.converge()
	})
}

func TestADivergedGroupLeavesTheOthersServed(t *testing.T) {
	withGroups(t, 3, func(r *rig) {
		r.start()
		r.converge()
		before := r.Height()
		r.ForgetMember(1, 0, n(7))
		r.AddMembers(1, 1)
		r.AddMembers(2, 1)
		r.Mine(1)
		for range 2 {
			time.Sleep(time.Minute)
			_, err := must.Get(r.ViewOf("1")).Proof(0)
			if at := must.Get(r.StatusOf("1")).Diverged; !errors.Is(err, ErrDiverged) || at.Version != 2 || at.Block != before+1 || !r.Status().Ready || r.Status().DivergedTrees != 1 {
				r.Fatalf("diverged at %v; its proof gives %v; the whole has the fault %v", at, err, r.Status().Fault)
			}
			r.reachTree("2", r.followed()[simchain.TreeName(simchain.Groups, 2)])
			r.start()
		}
		r.Rewind(before)
		r.AddMembers(1, 2)
		r.Mine(2)
		if r.converge(); r.Status().DivergedTrees != 0 {
			r.Error("it still counts as diverged")
		}
	})
}

func TestIdleTreesCostNoCallsOfTheirOwn(t *testing.T) {
	calls := func(groups int) (total int) {
		withGroups(t, groups, func(r *rig) {
			r.start()
			r.converge()
			time.Sleep(DefaultPoll / 3) // a block that came during a poll would cost more
			r.endpoint.TakeCalls()
			for range 120 {
				r.Mine(1)
				time.Sleep(DefaultPoll)
			}
			total = r.takeAllCalls()
		})
		return total
	}
	// More than a bundle cannot all be asked about, so the logs are read too.
	if few, bundle, more := calls(2), calls(250), calls(600); few > 2*120+4 || bundle > few || more > 3*120+8 {
		t.Errorf("120 polls cost %d calls with 2 groups, %d with 250, and %d with 600", few, bundle, more)
	}
}

func TestAClosedTreeIsReadToItsEnd(t *testing.T) {
	for _, only := range [][]protocol.ID{nil, {"0"}} {
		withRig(t, simchain.Deployed(6, false), func(r *rig) {
			r.DeployOthers(simchain.Railgun)
			r.contracts = []source.Contract{{Address: simchain.Railgun, Trees: only}}
			random := simchain.Random(1)
			for _, changes := range []int{3, 30} { // the first state stays one that the contract confirms
				r.Churn(random, changes)
				r.Mine(1)
				r.start()
				r.converge()
				r.stop()
			}
			r.Rewind(r.Height() - 1)
			r.Churn(random, 30)
			r.Mine(3)
			r.start()
			r.converge()
		})
	}
}
