package peer

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

var seeds = flag.Uint64("seeds", 30, "how many seeds TestSimulation runs")

// TestSimulation has changes, reorgs and endpoint faults between any two RPC calls,
// with failed writes and restarts. Every proof is checked, and the peer must converge.
func TestSimulation(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			withRig(t, seed%3 == 0, seed%8, func(r *rig) { simulate(r, seed) })
		})
	}
}

// forgeOneAndLoseTheRest ends a batch early, so that in lazy mode the forgery reaches the state file.
func forgeOneAndLoseTheRest(logs, _ []simchain.Log) []simchain.Log {
	if len(logs) == 0 {
		return logs
	}
	logs[0].Data = slices.Clone(logs[0].Data)
	logs[0].Data[len(logs[0].Data)-1] ^= 0x10
	return logs[:1]
}

func simulate(r *rig, seed uint64) {
	const final = 5 // so that even a trailing peer sees the deployment
	r.Mine(final)
	random := rand.New(rand.NewPCG(seed, 0))
	r.config.Confirmations, r.config.FromFrontier = []uint64{0, 0, 0, 0, 2}[seed%5], seed%2 == 0
	disturb := func(string) error {
		switch roll := random.IntN(100); {
		case roll < 10:
			r.Stir(random, final)
		case roll < 15:
			return simchain.CallFaults[random.IntN(len(simchain.CallFaults))]
		}
		return nil
	}
	for range 3 {
		r.endpoint.SetHabits(simchain.Habits{})
		must.Do(r.open())
		for range 8 {
			r.Stir(random, final)
			habits := simchain.RandomHabits(random)
			if habits.Before = disturb; random.IntN(4) == 0 {
				habits.Tamper = forgeOneAndLoseTheRest
			}
			if r.endpoint.SetHabits(habits); random.IntN(8) == 0 {
				r.withoutDisk(func() { _ = r.round() })
			} else {
				_ = r.round()
			}
		}
	}
	r.endpoint.SetHabits(simchain.Habits{})
	r.settle()

	want, index := r.Behind(int(r.config.Confirmations)), r.config.Index
	live, last := index < want.Size && !want.Tree.Leaves[index].IsZero(), Event{}
	if len(r.events) > 0 {
		last = r.events[len(r.events)-1]
	}
	if live && (last.Kind != Proved || last.Proof.Root != want.Root) {
		r.Errorf("the last event is %+v, but the chain has %s", last, want.State)
	}
	if saved := must.Get(readState(r.config.StateFile)).Position; saved.State != want.State {
		r.Errorf("the file has %s, want %s", saved.State, want.State)
	}
}
