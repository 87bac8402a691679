package indexer

import (
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/simchain"
)

// pass mines empty blocks as time goes by.
func (r *rig) pass(blocks int, pace time.Duration) {
	r.KeepTime()
	r.config.MaxHeadAge = 0
	for range blocks {
		time.Sleep(pace)
		r.Mine(1)
	}
}

// withFallback adds a second endpoint.
func (r *rig) withFallback(habits simchain.Habits) (fallback *simchain.Endpoint) {
	fallback = r.Endpoint(habits)
	r.connect = func() *source.Source {
		return simchain.Source(simchain.Hosts{"a.invalid": r.endpoint, "b.invalid": fallback}, "http://a.invalid", "http://b.invalid")
	}
	return fallback
}

func TestAnEndpointThatTrailsIsLeft(t *testing.T) {
	for _, lag := range []int{5, 300} {
		withRig(t, simchain.Deployed(6, false), func(r *rig) {
			r.Mine(400)
			r.endpoint.SetHabits(simchain.Habits{Lag: lag})
			fallback := r.withFallback(away)
			r.start()
			r.converge()
			fallback.SetHabits(simchain.Habits{Before: func(string) error { // slow, and yet the better one
				time.Sleep(2200 * time.Millisecond)
				return nil
			}})
			for range 3 {
				r.busy(1, 1)
				time.Sleep(10 * time.Second)
			}
			r.converge()
		})
	}
}

func TestAnOldHeadIsNotReady(t *testing.T) {
	for _, tag := range []source.Tag{source.Latest, source.Finalized} {
		withRig(t, simchain.Deployed(6, false), func(r *rig) {
			r.config.Follow = tag
			r.endpoint.SetHabits(simchain.Habits{Finality: 100})
			r.insert(n(1))
			r.pass(200, 12*time.Second)
			r.start()
			if time.Sleep(5 * time.Minute); !r.Status().Ready {
				r.Errorf("25 missed blocks: %v", r.Status().Fault)
			}
			r.stall("--max-head-age", r.Latest())
			r.pass(1, time.Second)
			r.reach(r.Latest())

			time.Sleep(6 * time.Hour)
			r.start()
			r.stall("6h", r.Latest())
			r.config.MaxHeadAge = 7 * time.Hour
			r.start()
			r.reach(r.Latest())
		})
	}
}

func TestAnOldFinalizedBlockFromOneOfSeveralNodesIsNotReady(t *testing.T) {
	for seed := range uint64(8) {
		withRig(t, simchain.Deployed(6, false), func(r *rig) {
			r.config.Follow = source.Finalized
			r.endpoint.SetHabits(simchain.Habits{Finality: 64})
			random, lagging := simchain.Random(seed), r.Endpoint(simchain.Habits{Finality: 200})
			r.connect = func() *source.Source {
				return simchain.Source(simchain.Balancer(func() *simchain.Endpoint {
					return []*simchain.Endpoint{r.endpoint, lagging}[random.IntN(2)]
				}))
			}
			r.pass(200, time.Second)
			r.insert(n(1))
			r.pass(100, 12*time.Second)
			for r.start(); !r.Status().Ready; {
				time.Sleep(10 * time.Millisecond)
			}
			if status := r.Status(); status.Version != 1 {
				r.Errorf("it is ready in block %d of %d", status.Block, r.Height())
			}
		})
	}
}

func TestASlowChainAndADevelopmentChainMayHaveAnOldHead(t *testing.T) {
	for id, pace := range map[uint64]time.Duration{simchain.ChainID: 10 * time.Minute, developmentChain: time.Second} {
		withRig(t, simchain.New(false), func(r *rig) {
			r.endpoint.SetHabits(simchain.Habits{ChainID: id})
			r.Deploy(6, n(0))
			r.pass(20, pace)
			time.Sleep(time.Hour)
			r.start()
			r.converge()
		})
	}
}

func TestASyncingNodeIsNotReady(t *testing.T) {
	onBothChains(t, func(r *rig, habits simchain.Habits) {
		r.insert(n(1))
		habits.Syncing = map[string]string{"currentBlock": "0x2", "highestBlock": "0x962"}
		r.endpoint.SetHabits(habits)
		r.start()
		r.stall("still syncing, 2400 blocks behind", r.Latest())
		habits.Syncing = map[string]string{"currentBlock": "0x2", "highestBlock": "0x3"}
		r.endpoint.SetHabits(habits)
		r.Mine(1)
		r.converge()
	})
}

func TestNotReadyBetweenARollbackAndTheNextCheckedState(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.insert(n(1))
		r.insert(n(2))
		r.start()
		r.converge()
		looks := 0
		r.endpoint.SetHabits(simchain.Habits{Before: func(string) error {
			if status := r.Status(); status.Version == 1 {
				if looks++; status.Ready {
					r.Error("ready at the fork")
				}
			}
			return nil
		}})
		r.Rewind(2)
		r.insert(n(3))
		if r.converge(); looks == 0 {
			r.Error("the fork was never seen")
		}
	})
}
