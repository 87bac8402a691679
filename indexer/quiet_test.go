package indexer

import (
	"testing"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestQuietBlocksArePassedOverWhereViewsShowEveryChange(t *testing.T) {
	const quiet, width, ranges = 2000, 10, 2 * 2000 / 10
	for name, row := range map[string]struct {
		contract source.Contract
		bisects  bool
	}{
		"a pool":                      {source.Contract{Address: simchain.Pool}, true},
		"one group":                   {source.Contract{Address: simchain.Groups, Trees: []protocol.ID{"1"}}, true},
		"two groups":                  {source.Contract{Address: simchain.Groups, Trees: []protocol.ID{"0", "1"}}, true},
		"all groups":                  {source.Contract{Address: simchain.Groups}, true},
		"groups that are not counted": {source.Contract{Address: simchain.OldGroups}, false},
		"views that only confirm":     {source.Contract{Address: simchain.Railgun}, false},
	} {
		t.Run(name, func(t *testing.T) {
			withGroups(t, 3, func(r *rig) {
				r.DeployOthers(simchain.OldGroups, simchain.Railgun)
				r.SetOldMember(0, 0, n(1))
				r.Shield()
				for range 2 {
					r.Deposit()
					r.Mine(quiet)
					r.AddMembers(1, 1)
				}
				r.Deposit()
				r.Mine(1)
				r.endpoint.SetHabits(simchain.Habits{MaxRange: width})
				r.contracts = []source.Contract{row.contract}
				r.start()
				r.converge()
				calls := r.endpoint.TakeCalls()
				if queries, views := calls["eth_getLogs"], calls["eth_call"]; row.bisects && queries+views > ranges/2 {
					r.Errorf("it gained little: %v", calls)
				} else if !row.bisects && (queries < ranges || views > 40) {
					r.Errorf("it did not simply scan: %v", calls)
				}
			})
		})
	}
}
