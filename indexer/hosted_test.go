package indexer

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/hosted"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// hostedRig runs in simulated time, so neither its calls nor its waits depend on the machine.
type hostedRig struct {
	*rig
	*hosted.Endpoint
	source source.Config
}

func onHosted(t *testing.T, name string, plan hosted.Plan, test func(*hostedRig)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		withRig(t, simchain.New(false), func(r *rig) {
			plan.RoundTrip = 50 * time.Millisecond
			h := &hostedRig{rig: r, Endpoint: hosted.New(plan)}
			h.source = source.Config{URLs: []string{"http://hosted.invalid"}, Contract: simchain.Contract, Transport: h.Endpoint, Logger: simchain.Quiet}
			r.connect = func() *source.Source { return must.Get(source.New(h.source)) }
			test(h)
		})
	})
}

func (h *hostedRig) sync() (hosted.Tally, time.Duration) {
	began := time.Now()
	for h.start(); !h.Status().Ready; time.Sleep(50 * time.Millisecond) {
		if time.Since(began) > time.Hour {
			h.Fatalf("at %s: %v", h.Status().State, h.Status().Fault)
		}
	}
	if got := must.Get(h.StatusOf(simchain.Contract.Hex())).State; got != h.State() {
		h.Fatalf("ready at %s, not %s", got, h.State())
	}
	tally := h.TakeTally()
	h.Logf("%+v in %s", tally, time.Since(began))
	return tally, time.Since(began)
}

func TestWhatAFirstSyncCosts(t *testing.T) {
	for name, row := range map[string]struct {
		plan           hosted.Plan
		calls, queries int
	}{
		"a free plan":            {hosted.FreePlan, 2000, 2000},
		"no old state":           {hosted.FullNode, 1900, 1700},
		"a long chain":           {hosted.LongChain, 900, 900},
		"changes in every range": {hosted.Plan{Blocks: 1e5, Events: 2000, Bursts: 2000, MaxRange: 200}, 700, 560},
	} {
		onHosted(t, name, row.plan, func(h *hostedRig) {
			if tally, _ := h.sync(); tally.Calls > row.calls || tally.Queries > row.queries || tally.Refused*100 > tally.Calls*15 {
				h.Errorf("%+v", tally)
			}
		})
	}
}

func TestAllGroupsAreSyncedOnAFreePlan(t *testing.T) {
	for name, row := range map[string]struct {
		plan  hosted.Plan
		calls int
	}{
		"scattered events": {hosted.ScatteredGroups, 1200},
		"bursts":           {hosted.AllGroups, 1500},
	} {
		onHosted(t, name, row.plan, func(h *hostedRig) {
			h.source.Contracts = []source.Contract{{Address: simchain.Groups}}
			h.patience = time.Hour
			h.start()
			h.awaitReady()
			if tally := h.TakeTally(); tally.Calls > row.calls {
				h.Errorf("%+v", tally)
			}
			for id, want := range h.GroupStates() {
				if status := must.Get(h.StatusOf(fmt.Sprint(id))); !status.Ready || status.Size != want.Size || status.Root != want.Root {
					h.Errorf("group %d is at %s, not %s: %v", id, status.State, want, status.Fault)
				}
			}
		})
	}
}

func TestOldStateThatIsWrongOrPartlyThereCostsOnlyCalls(t *testing.T) {
	for name, row := range map[string]struct {
		plan  hosted.Plan
		calls int
	}{
		"it ignores the block":  {hosted.Plan{IgnoresBlock: true}, 1400},
		"it has the later half": {hosted.Plan{StateFrom: hosted.Deployment + 5e4}, 850},
	} {
		row.plan.Blocks, row.plan.Events, row.plan.Bursts, row.plan.MaxRange = 1e5, 50, 10, 100
		for how, from := range map[string]*uint64{", searching": nil, ", from a given block": new(uint64(hosted.Deployment))} {
			onHosted(t, name+how, row.plan, func(h *hostedRig) {
				h.source.FromBlock = from
				if tally, _ := h.sync(); tally.Calls > row.calls {
					h.Errorf("%+v", tally)
				}
			})
		}
	}
}

func TestACapThatShrinksIsLearnedAgain(t *testing.T) {
	onHosted(t, "to a quarter", hosted.FullNode, func(h *hostedRig) {
		narrow := hosted.FullNode
		narrow.MaxRange, narrow.RoundTrip = narrow.MaxRange/4, 50*time.Millisecond
		later, change := hosted.New(narrow), time.Now().Add(6*time.Second)
		h.source.Transport = simchain.Answerer(func(method string, params []json.RawMessage) (any, error) {
			if time.Now().After(change) {
				return later.Answerer(method, params)
			}
			return h.Answerer(method, params)
		})
		h.sync()
		tally := later.TakeTally()
		if h.Logf("then %+v", tally); tally.Refused > 150 {
			h.Errorf("%+v", tally)
		}
	})
}

func TestTheUsersCapsAreKept(t *testing.T) {
	plan := hosted.Plan{Blocks: 1e5, Events: 10, Bursts: 2, MaxRange: 256, StateFrom: hosted.NoOldState}
	onHosted(t, "in flight", plan, func(h *hostedRig) {
		h.source.MaxInFlight = 3
		if tally, _ := h.sync(); tally.MostAtOnce != 3 {
			h.Errorf("%+v", tally)
		}
	})
	onHosted(t, "rate", plan, func(h *hostedRig) {
		h.source.MaxRate = 30
		if tally, took := h.sync(); float64(tally.Calls) > 30*took.Seconds()+1 || float64(tally.Calls) < 25*took.Seconds() {
			h.Errorf("%+v in %s", tally, took)
		}
	})
}

func TestAnInterruptedSyncGoesOnInAStretchWithNoEvents(t *testing.T) {
	plan := hosted.Plan{Blocks: 3e6, Events: 2, Bursts: 2, MaxRange: 2000, StateFrom: hosted.NoOldState}
	for name, from := range map[string]*uint64{"scanning": new(uint64(hosted.Deployment)), "searching": nil} {
		onHosted(t, name, plan, func(h *hostedRig) {
			h.source.FromBlock, h.source.MaxRate = from, 10
			var reached []uint64
			for range 3 {
				h.start()
				time.Sleep(20 * time.Second)
				if status := h.Status(); status.Searching != (from == nil) {
					h.Errorf("searching is %t", status.Searching)
				}
				reached = append(reached, h.Status().ScannedBlock)
			}
			if slices.Sort(reached); reached[2]-reached[0] < 2*80*plan.MaxRange {
				h.Errorf("three starts came to the blocks %v", reached)
			}
			h.sync()
		})
	}
}

func TestAnIdleChainIsAskedWhenABlockIsDue(t *testing.T) {
	const blocks = 300
	pace := hosted.Idle.Pace
	plan := hosted.Idle
	idle := func(h *hostedRig) (callsADay int, median time.Duration) {
		h.sync()
		time.Sleep(5 * pace)
		h.TakeTally()
		var delays []time.Duration
		for block := h.Head() + 1; len(delays) < blocks; block++ {
			for time.Sleep(time.Until(h.Arrival(block))); h.Status().Block < block; time.Sleep(50 * time.Millisecond) {
				if !h.Status().Ready {
					h.Fatal("it is not ready: ", h.Status().Fault)
				}
			}
			delays = append(delays, time.Since(h.Arrival(block)))
		}
		slices.Sort(delays)
		callsADay = h.TakeTally().Calls * int(24*time.Hour/pace) / blocks
		h.Logf("%d calls a day, median %s, worst %s", callsADay, delays[blocks/2], delays[blocks-1])
		return callsADay, delays[blocks/2]
	}
	onHosted(t, "by default", plan, func(h *hostedRig) {
		if calls, median := idle(h); calls > 30_000 || median > 1500*time.Millisecond {
			h.Errorf("%d calls a day, and a median of %s", calls, median)
		}
	})
	onHosted(t, "with a poll interval", plan, func(h *hostedRig) {
		h.config.Poll = 4 * time.Second
		if calls, _ := idle(h); calls < 2*21_600 || calls > 2*21_600+1500 {
			h.Errorf("%d calls a day", calls)
		}
	})
}
