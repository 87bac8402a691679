package indexer

import (
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/simchain"
)

// Endpoints take turns at a repair, and a bad one must not keep it from a sound one for long.

// withOldGap follows a tree whose only change, long ago, both endpoints have withheld for a while.
func withOldGap(t *testing.T, test func(r *rig, first, second *simchain.Endpoint)) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		second := r.withFallback(simchain.Habits{})
		r.start()
		r.converge()
		r.stop()
		r.Mine(10_000)
		r.insert(n(1))
		r.Mine(10_000)
		r.endpoint.SetHabits(emptyHanded(0, 0))
		second.SetHabits(emptyHanded(0, 0))
		r.start()
		time.Sleep(time.Minute)
		test(r, r.endpoint, second)
	})
}

func emptyHanded(maxRange uint64, latency time.Duration) simchain.Habits {
	return simchain.Habits{Tamper: simchain.Tampers["empty"], NoReceipts: true, StateDepth: 128, MaxRange: maxRange, Before: taking(latency)}
}

func TestASlowEndpointThatWithholdsALogLosesItsTurn(t *testing.T) {
	withOldGap(t, func(r *rig, first, second *simchain.Endpoint) {
		first.SetHabits(emptyHanded(10, time.Second)) // an attempt would take it over eight minutes
		time.Sleep(30 * time.Second)
		second.SetHabits(simchain.Habits{StateDepth: 128})
		r.patience = time.Minute
		r.converge()
	})
}

func TestASlowEndpointThatHasTheLogGetsTimeEnough(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.withFallback(emptyHanded(0, 0))
		r.start()
		r.converge()
		r.stop()
		r.Mine(1000)
		r.insert(n(1))
		r.Mine(1000)
		r.endpoint.SetHabits(emptyHanded(0, 0))
		r.start()
		time.Sleep(time.Second)
		r.endpoint.SetHabits(simchain.Habits{StateDepth: 128, MaxRange: 10, Before: taking(time.Second)})
		r.patience = 10 * time.Minute
		r.converge()
	})
}

func TestAnEndpointThatHangsDoesNotHoldUpEachStepOfARescan(t *testing.T) {
	withOldGap(t, func(r *rig, first, second *simchain.Endpoint) {
		first.SetHabits(simchain.Habits{StateDepth: 128, MaxRange: 10, Before: taking(100 * time.Millisecond)})
		r.Mine(1)
		second.SetHabits(simchain.Habits{Before: func(string) error { return simchain.ErrHang }})
		r.patience = 8 * time.Minute
		r.converge()
	})
}
