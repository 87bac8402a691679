package indexer

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// withPools follows so many contracts. Each has one leaf.
func withPools(t *testing.T, count int, test func(r *rig, pools []common.Address)) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.DeployMulticall()
		r.Mine(20)
		pools := r.DeployPools(count)
		for _, pool := range pools {
			r.DepositTo(pool)
			r.contracts = append(r.contracts, source.Contract{Address: pool})
		}
		r.Mine(2)
		test(r, pools)
	})
}

func TestAFirstPassEndsHoweverManyBlocksComeMeanwhile(t *testing.T) {
	withGroups(t, 100, func(r *rig) {
		r.endpoint.SetHabits(simchain.Habits{MaxBundle: -1, StateDepth: 128, Before: taking(500 * time.Millisecond)})
		began := r.Height()
		r.start()
		for !r.Status().Ready && r.Height() < began+10_000 {
			r.pass(1, 50*time.Millisecond)
		}
		if status := r.Status(); !status.Ready {
			r.Fatal(status.Fault)
		}
		if r.Height() < began+1000 {
			r.Errorf("the pass took only %d blocks", r.Height()-began)
		}
		r.converge()
	})
}

func TestBundlesComeBackAfterTheyWereRefused(t *testing.T) {
	withGroups(t, 20, func(r *rig) {
		viewsOfTenBlocks := func() int {
			r.endpoint.TakeCalls()
			for range 10 {
				r.Mine(1)
				time.Sleep(DefaultPoll)
			}
			return r.endpoint.TakeCalls()["eth_call"]
		}
		r.start()
		r.converge()
		before := viewsOfTenBlocks()
		r.endpoint.SetHabits(simchain.Habits{MaxBundle: -1})
		time.AfterFunc(14*time.Second, func() { r.endpoint.SetHabits(simchain.Habits{}) })
		during := viewsOfTenBlocks()
		time.Sleep(time.Minute)
		if after := viewsOfTenBlocks(); during < 5*before || after > 2*before {
			r.Errorf("ten blocks took %d calls before, %d meanwhile, and %d after", before, during, after)
		}
	})
}

func TestContractsAreAskedAboutSideBySide(t *testing.T) {
	const latency = 50 * time.Millisecond
	withPools(t, 20, func(r *rig, _ []common.Address) {
		r.endpoint.SetHabits(simchain.Habits{Before: taking(latency)})
		began := time.Now()
		r.start()
		calls := r.takeAllCalls()
		if inARow := int(time.Since(began) / latency); 4*inARow > calls {
			r.Errorf("of %d calls, %d were in a row", calls, inARow)
		}
		r.converge()
	})
}

func TestWritesAreInProportionToWhatChanged(t *testing.T) {
	bytesOfABlock := map[int]int{}
	for _, count := range []int{10, 1000} {
		withPools(t, count, func(r *rig, pools []common.Address) {
			r.start()
			r.awaitReady()
			r.disk.TakeJournal()
			r.DepositTo(pools[3])
			r.Mine(1)
			time.Sleep(2 * DefaultPoll)
			bytesOfABlock[count], _ = r.disk.TakeJournal()

			for _, pool := range pools[:10] {
				r.DepositTo(pool)
			}
			r.Mine(1)
			time.Sleep(2 * DefaultPoll)
			r.disk.TakeJournal()
			r.Rewind(r.Height() - 1)
			r.Mine(1)
			time.Sleep(2 * DefaultPoll)
			if _, writes := r.disk.TakeJournal(); writes > 2 { // the rollback, and then what the new block confirms
				r.Errorf("a reorg of 10 trees among %d took %d writes", count, writes)
			}
			for _, pool := range pools[:10] {
				r.reachTree(pool.Hex(), r.followed()[pool.Hex()])
			}
		})
	}
	if few, many := bytesOfABlock[10], bytesOfABlock[1000]; few == 0 || many > 2*few {
		t.Errorf("a block with one change writes %d bytes among 10 contracts, and %d among 1,000", few, many)
	}
}

func TestMoreAddressesThanAQueryMayHave(t *testing.T) {
	withPools(t, 11, func(r *rig, pools []common.Address) {
		var refusals atomic.Int32
		r.endpoint.SetHabits(simchain.Habits{MaxAddresses: 10, NoReceipts: true, Reword: func(refusal *simchain.Error) *simchain.Error {
			refusals.Add(1)
			return refusal
		}})
		r.start()
		r.converge()
		for i, pool := range pools {
			if i == 2 {
				refusals.Store(0)
			}
			r.DepositTo(pool)
			r.Mine(1 + i%2)
			r.converge()
		}
		if refusals.Load() > 0 || must.Get(r.StatusOf(pools[10].Hex())).Size != 2 {
			r.Errorf("%d calls were refused once the limit was known", refusals.Load())
		}
	})
}
