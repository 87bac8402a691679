package indexer

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simdisk"
)

var seeds = flag.Uint64("seeds", 200, "how many seeds TestSimulation runs")

// TestSimulation mixes changes, reorgs, endpoint faults, failed writes and power
// cuts. They happen between any two RPC calls, and before each call all that is
// served is checked. Once the faults stop, the indexer must converge.
func TestSimulation(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			withRig(t, simchain.Deployed(5+int(seed%2), seed%3 == 0), func(r *rig) { simulate(r, seed) })
		})
	}
}

// simulation is driven by the indexer's own calls, not by the clock. A seed repeats
// only roughly, since fetching overlaps writing.
type simulation struct {
	*rig
	random    *rand.Rand
	endpoints []*simchain.Endpoint
	callsLeft int
	over      chan *simdisk.Disk // the disk, as it is when this life of the process ends
	checked   *View
}

func simulate(r *rig, seed uint64) {
	const final = 5 // so that even a trailing indexer sees the deployment
	r.Mine(final)
	s := &simulation{rig: r, random: rand.New(rand.NewPCG(seed, 0))}
	s.endpoints = []*simchain.Endpoint{r.endpoint, r.Endpoint(simchain.Habits{})}
	r.connect = func() *source.Source {
		urls := []string{"http://a.invalid", "http://b.invalid"}[:1+seed/2%2]
		return simchain.Source(simchain.Hosts{"a.invalid": s.endpoints[0], "b.invalid": s.endpoints[1]}, urls...)
	}
	switch seed % 7 {
	case 0:
		r.config.Confirmations = 2
	case 1:
		r.config.Follow = source.Finalized
	}

	for range 3 {
		s.behave()
		r.Stir(s.random, final) // while it is stopped
		if err := r.open(); err != nil {
			r.Fatal(err)
		}
		s.callsLeft, s.over = 20+s.random.IntN(100), make(chan *simdisk.Disk, 1)
		s.misbehave(final)
		r.run()
		left := <-s.over
		r.stop()
		r.disk = left
	}
	s.behave()
	r.start()
	r.converge()
	r.Stir(s.random, final)
	time.Sleep(time.Minute)
	r.converge()
}

func (s *simulation) behave() {
	for _, endpoint := range s.endpoints {
		endpoint.SetHabits(simchain.Habits{StateDepth: 128, Finality: 3})
	}
}

func (s *simulation) misbehave(final uint64) {
	for _, endpoint := range s.endpoints {
		habits := simchain.RandomHabits(s.random)
		if s.random.IntN(4) == 0 {
			habits.Tamper = falsify
		}
		habits.Before = func(string) error { return s.step(final) }
		endpoint.SetHabits(habits)
	}
}

func (s *simulation) step(final uint64) error {
	if view := s.View(); view != s.checked {
		s.checked = view
		s.requireHonest()
	}
	if s.callsLeft--; s.callsLeft == 0 {
		s.over <- s.disk.PowerCut(s.random.Uint64())
	}
	if s.callsLeft <= 0 {
		return simchain.ErrHang
	}
	switch roll := s.random.IntN(100); {
	case roll < 12:
		s.Stir(s.random, final)
	case roll < 20:
		s.misbehave(final)
	case roll < 26:
		return simchain.CallFaults[s.random.IntN(len(simchain.CallFaults))]
	case roll < 29:
		disk := s.disk
		disk.SetFault([]simdisk.Fault{simdisk.Full, simdisk.SyncFails}[s.random.IntN(2)])
		time.AfterFunc(time.Duration(s.random.IntN(3000))*time.Millisecond, func() { disk.SetFault(simdisk.None) })
	}
	return nil
}
