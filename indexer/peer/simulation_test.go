package peer

import (
	"flag"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/protocol/description"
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
			deployed := []func(int, bool) *simchain.Chain{simchain.Deployed, simchain.DeployedLean}[seed/2%2]
			onChain(t, deployed(7, seed%3 == 0), seed%8, func(r *rig) { simulate(r, seed) })
		})
	}
}

func TestSimulationOfAPool(t *testing.T) {
	for seed := range *seeds / 3 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			withOther(t, simchain.Pool, seed%4, func(r *rig) { simulate(r, seed) })
		})
	}
}

func TestSimulationOfInsertsWithNoIndex(t *testing.T) {
	for seed := range *seeds / 3 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			withOther(t, simchain.Journal, seed%4, func(r *rig) {
				described := simchain.DescribeJournal()
				described.Events[0].Index = ""
				if seed%3 > 0 {
					described.Events[0].Root = ""
				}
				r.contracts[0].Protocol = must.Get(description.New(described))
				simulate(r, seed)
			})
		})
	}
}

func simulate(r *rig, seed uint64) {
	const final = 5 // so that even a trailing peer sees the deployment
	r.Mine(final)
	random := simchain.Random(seed)
	network, highest := r.Network(random), r.Height()
	r.transport, r.urls = network, network.URLs
	r.config.Confirmations, r.config.FromFrontier = []uint64{0, 0, 0, 0, 2}[seed%5], seed%2 == 0 && len(r.contracts) == 0
	// A seed may not fail again, so the log is kept. It is shown only for one that fails.
	r.config.Logger = slog.New(slog.NewTextHandler(r.Output(), &slog.HandlerOptions{Level: slog.LevelDebug}))
	stir := func() {
		highest = max(highest, r.Height())
		r.Stir(random, final)
	}
	network.Step = func() error {
		switch roll := random.IntN(100); {
		case roll < 5:
			stir()
		case roll < 12:
			return simchain.RandomFault(random)
		}
		return nil
	}
	for range 3 {
		network.Behave(network.URLs...)
		must.Do(r.open())
		for range 8 {
			stir()
			network.Misbehave(network.URLs...)
			if random.IntN(8) == 0 {
				r.withoutDisk(func() { r.run(2 * time.Second) })
			} else {
				r.run(time.Duration(1+random.IntN(20)) * time.Second)
			}
		}
	}
	network.Step = nil
	network.Behave(network.URLs[random.IntN(len(network.URLs))])
	r.Mine(int(max(highest, r.Height())-r.Height()) + 300) // past any shorter chain and any lag

	// The chain goes on, or a head whose number came too high would never be reached.
	r.runUntilSettled(16*time.Minute, 16*time.Second, func() { r.Mine(4) })

	want, index := r.followed(), r.config.Index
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
