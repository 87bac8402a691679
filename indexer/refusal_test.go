package indexer

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// inAnyWords runs a test several times, with other codes, texts and statuses for each refusal.
func inAnyWords(t *testing.T, test func(r *rig, refusal *simchain.Error)) {
	random := simchain.Random(7)
	for range 12 {
		refusal := simchain.RandomRefusal(random)
		refusal.RetryAfter = 0
		t.Run(refusal.Message, func(t *testing.T) {
			withRig(t, simchain.Deployed(6, false), func(r *rig) {
				r.busy(3, 1)
				test(r, refusal)
			})
		})
	}
}

func refusing(refusal *simchain.Error, refuses func(method string) bool) simchain.Habits {
	return simchain.Habits{Before: func(method string) error {
		if refuses(method) {
			return refusal
		}
		return nil
	}}
}

func TestFirstStartPassesOverAPrimaryThatRefuses(t *testing.T) {
	inAnyWords(t, func(r *rig, refusal *simchain.Error) {
		r.endpoint.SetHabits(refusing(refusal, func(method string) bool { return method != "eth_chainId" }))
		if err := r.open(); err == nil || strings.Contains(err.Error(), "Treeline tree") {
			r.Errorf("alone: %v", err)
		}
		r.withFallback(simchain.Habits{})
		r.start()
		r.converge()
	})
}

func TestARefusalThatLooksLikeARevertDoesNotStopFailover(t *testing.T) {
	for _, refused := range []string{"eth_getLogs", "eth_call"} {
		withRig(t, simchain.Deployed(6, false), func(r *rig) {
			r.busy(3, 1)
			r.endpoint.SetHabits(refusing(&simchain.Error{Code: -32000, Message: "busy", Data: "0xdeadbeef"}, func(method string) bool { return method == refused }))
			r.withFallback(simchain.Habits{})
			r.start()
			r.converge()
		})
	}
}

func TestFirstStartSitsOutAShortOutage(t *testing.T) {
	withRig(t, smallChain(false), func(r *rig) {
		r.endpoint.SetHabits(away)
		time.AfterFunc(3*time.Second, func() { r.endpoint.SetHabits(simchain.Habits{}) })
		r.start()
		r.converge()
	})
}

func TestASyncedFolderIsServedWhoeverLacksTheTag(t *testing.T) {
	withRig(t, smallChain(false), func(r *rig) {
		r.start()
		r.converge()
		r.Mine(3)
		r.config.Follow = source.Finalized
		r.start()
		r.stall(`no "finalized" tag`, r.Latest())
		r.withFallback(simchain.Habits{Finality: 3})
		r.start()
		r.converge()
	})
}

func TestLogsThatAreAlwaysRefused(t *testing.T) {
	inAnyWords(t, func(r *rig, refusal *simchain.Error) {
		empty := r.Behind(3)
		r.endpoint.SetHabits(refusing(refusal, func(method string) bool { return method == "eth_getLogs" }))
		r.start()
		r.stall("even the logs of one block are refused, so add another endpoint", empty)
		r.withFallback(simchain.Habits{})
		r.start()
		if r.converge(); r.endpoint.TakeCalls()["eth_getBlockReceipts"] > 0 {
			r.Error("it crawled receipts")
		}
	})
}

func TestARangeLimitInAnyWordsIsLearned(t *testing.T) {
	inAnyWords(t, func(r *rig, refusal *simchain.Error) {
		r.Mine(1000)
		r.insert(n(1))
		r.endpoint.SetHabits(simchain.Habits{MaxRange: 10, RangeError: refusal})
		r.start()
		r.converge()
		if queries := r.endpoint.TakeCalls()["eth_getLogs"]; queries > 180 {
			r.Errorf("%d queries for 100 ranges", queries)
		}
	})
}

// quota refuses all but so many calls in each period, and counts both sorts.
type quota struct {
	mu                sync.Mutex
	calls             int
	period            time.Duration
	refilled          time.Time
	left              int
	answered, refused int
}

func (q *quota) spent(string) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if now := time.Now().Truncate(q.period); now != q.refilled {
		q.refilled, q.left = now, q.calls
	}
	if q.left--; q.left < 0 {
		q.refused++
		return true
	}
	q.answered++
	return false
}

func TestARateLimitInAnyWordsIsKeptTo(t *testing.T) {
	inAnyWords(t, func(r *rig, refusal *simchain.Error) {
		r.Mine(1000)
		r.insert(n(1))
		limit := &quota{calls: 2, period: time.Second}
		habits := refusing(refusal, limit.spent)
		habits.MaxRange = 10
		r.endpoint.SetHabits(habits)
		r.start()
		r.converge()
		time.Sleep(5 * time.Minute)
		ready := r.Status().Ready
		r.stop()
		if ids := r.endpoint.TakeCalls()["eth_chainId"]; !ready || limit.refused*100 > limit.answered*12 || ids > 15 {
			r.Errorf("ready is %t after %d answers and %d refusals, and %d calls for the chain ID", ready, limit.answered, limit.refused, ids)
		}
	})
}

func TestAQuotaSmallerThanTheFirstSyncIsWaitedOut(t *testing.T) {
	inAnyWords(t, func(r *rig, refusal *simchain.Error) {
		r.Mine(1000)
		r.endpoint.SetHabits(refusing(refusal, (&quota{calls: 6, period: 10 * time.Second}).spent))
		r.start()
		time.Sleep(3 * time.Minute)
		r.steady()
	})
}

func TestRetryAfterIsHeeded(t *testing.T) {
	withRig(t, smallChain(false), func(r *rig) {
		r.start()
		r.converge()
		r.endpoint.SetHabits(refusing(&simchain.Error{Status: 429, Page: true, RetryAfter: 30}, func(string) bool { return true }))
		r.endpoint.TakeCalls()
		time.Sleep(29 * time.Second)
		if calls := r.endpoint.TakeCalls(); len(calls) != 1 || calls["eth_getBlockByNumber"] != 1 {
			r.Errorf("within the pause: %v", calls)
		}
		r.endpoint.SetHabits(simchain.Habits{})
		r.converge()
	})
}

func TestPrunedBlocksInAnyWords(t *testing.T) {
	for _, pruned := range []simchain.Pruned{simchain.Refused, simchain.Silent} {
		inAnyWords(t, func(r *rig, refusal *simchain.Error) {
			r.start()
			r.converge()
			synced := r.Latest()
			r.stop()
			r.Mine(50)
			r.endpoint.SetHabits(simchain.Habits{
				StateDepth: 8, PrunedBelow: 40, Pruned: pruned, Reword: func(*simchain.Error) *simchain.Error { return refusal },
			})
			r.busy(2, 1)
			must.Do(r.open())
			if err := r.compareView(); err != nil || r.View().State() != synced.State {
				r.Errorf("what a snapshot's import checks: %v", err)
			}
			r.run()
			r.converge()
			r.steady()
		})
	}
}

func TestAnOverfullBlockIsReadFromItsReceipts(t *testing.T) {
	inAnyWords(t, func(r *rig, refusal *simchain.Error) {
		r.busy(2, 5)
		r.endpoint.SetHabits(simchain.Habits{MaxLogs: 3, RangeError: refusal})
		r.start()
		r.converge()
	})
}
