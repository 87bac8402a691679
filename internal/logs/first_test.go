package logs

import "testing"

func TestFirstKept(t *testing.T) {
	withNode(t, habits{logsFrom: 777, maxLists: lengths{addresses: 10}}, func(n *node) {
		block, err := n.FirstKept(n.Context(), filterOf(lengths{addresses: 11, firstTopics: 1}), 5, 10_000)
		if block != 777 || err != nil {
			n.Errorf("got %d, %v", block, err)
		}
		n.wantCalls(1, 50)
	})
}

func TestFirstCode(t *testing.T) {
	const recent = 100_000
	for name, row := range map[string]struct {
		habits
		deployment, block uint64
		exact             bool
		calls             int
	}{
		"an archive":           {habits{}, 5000, 5000, true, 18},
		"the genesis block":    {habits{}, 0, 0, true, 19},
		"state from before it": {habits{stateFrom: 4000}, 5000, 5000, true, 30},
		"state from after it":  {habits{stateFrom: 6000}, 5000, 6000, false, 70},
		"only recent state":    {habits{stateFrom: recent - 128}, 5000, recent, false, 5},
		"no such method":       {habits{noCode: true}, 5000, recent, false, 20},
		"it ignores the block": {habits{ignoresBlock: true}, 5000, recent, false, 19},
	} {
		onNode(t, name, row.habits, func(n *node) {
			n.deployment = row.deployment
			n.emit(row.deployment+1, 0, 0, 0)
			n.emit(1, 1, 0, 0) // of another contract
			block, exact, err := n.FirstCode(n.Context(), filterOf(lengths{addresses: 2, firstTopics: 1}), recent)
			if block != row.block || exact != row.exact || err != nil {
				n.Errorf("got %d, %t, %v", block, exact, err)
			}
			n.wantCalls(1, row.calls)
		})
	}
}
