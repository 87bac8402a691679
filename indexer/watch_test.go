package indexer

import (
	"slices"
	"strings"
	"testing/synctest"
	"time"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// Helpers for tests of what happens on the way to a state.

// watch checks all that is served, many times a second.
func (r *rig) watch(duration time.Duration, check func()) {
	r.Helper()
	for began := time.Now(); time.Since(began) < duration && !r.Failed(); time.Sleep(20 * time.Millisecond) {
		synctest.Wait()
		r.requireHonest()
		check()
	}
}

func (r *rig) group(id int) *simchain.Version {
	return r.Chain.Trees(0)[simchain.TreeName(simchain.Groups, id)]
}

// tamper gives the endpoint its usual habits, and a way to change logs.
func (r *rig) tamper(change func(logs, orphans []simchain.Log) []simchain.Log) {
	habits := r.habits
	habits.NoReceipts = true
	habits.Tamper = change
	r.endpoint.SetHabits(habits)
}

func (r *rig) awaitReady() {
	r.Helper()
	for began := time.Now(); !r.Status().Ready; time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > r.patience {
			r.Fatalf("it is not ready: %v", r.Status().Fault)
		}
	}
}

func taking(latency time.Duration) func(string) error {
	return func(string) error {
		time.Sleep(latency)
		return nil
	}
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

// hide has the endpoint leave out some logs.
func (r *rig) hide(hidden func(simchain.Log) bool) {
	r.tamper(func(logs, _ []simchain.Log) []simchain.Log { return slices.DeleteFunc(logs, hidden) })
}

// takeAllCalls returns how many calls were made since it was last asked.
func (r *rig) takeAllCalls() (total int) {
	for _, count := range r.endpoint.TakeCalls() {
		total += count
	}
	return total
}
