package peer

import (
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestItPassesOverBlocksThatChangedNothing(t *testing.T) {
	inBothModes(t, 1, func(r *rig) {
		for leaf := range uint64(3) {
			r.fill(2*leaf+1, 2*leaf+2)
			r.Mine(2000)
		}
		r.endpoint.SetHabits(simchain.Habits{MaxRange: 10})
		must.Do(r.open())
		r.settle()
		if calls := r.endpoint.TakeCalls(); calls["eth_getLogs"]+calls["eth_call"] > 100 {
			r.Errorf("a scan takes 400 queries, and it made %v", calls)
		}
		if status := r.peer.Status(); status.ScannedBlock != r.Height() || status.Searching {
			r.Errorf("%+v", status)
		}
	})
}
