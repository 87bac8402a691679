package logs

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"testing"

	"github.com/treeline/treeline/internal/rpc"
)

// groups has a thing for each second topic, whose state is how many logs it has had.
type groups struct {
	*node
	count, bundle int
	// firstFails are the blocks in which thing 0 shows nothing. Block 0 is never one.
	firstFails Range
	err        error
}

func (g *groups) Len() int            { return g.count }
func (g *groups) Calls(count int) int { return (count + g.bundle - 1) / g.bundle }

func (g *groups) At(_ context.Context, block uint64, which []int, _ bool) ([]string, error) {
	if block < g.stateFrom || g.err != nil {
		g.node.count("eth_call", 1)
		return nil, g.err
	}
	g.node.count("eth_call", g.Calls(len(which)))
	changes := make([]int, g.count)
	for _, log := range g.logs {
		if uint64(log.BlockNumber) <= block {
			changes[int(log.Topics[1][30])<<8|int(log.Topics[1][31])]++
		}
	}
	fingerprints := make([]string, len(which))
	for i, thing := range which {
		if fails := thing == 0 && max(g.firstFails.First, 1) <= block && block <= g.firstFails.Last; !fails {
			fingerprints[i] = strconv.Itoa(changes[thing])
		}
	}
	return fingerprints, nil
}

func TestQuietBlocksArePassedOver(t *testing.T) {
	for name, row := range map[string]struct{ groups, bundle, bursts, eventsOfABurst, calls int }{
		"no group":              {0, 250, 0, 0, 10},
		"one group":             {1, 250, 100, 1, 1100},
		"300 groups":            {300, 250, 100, 1, 1100},
		"300 groups in bursts":  {300, 250, 40, 10, 1100},
		"5,000 groups":          {5000, 250, 100, 1, 1150},
		"300 groups, unbundled": {300, 1, 100, 1, 2200},
	} {
		onNode(t, name, habits{maxWidth: 10}, func(n *node) {
			random := seeded(1)
			for range row.bursts {
				first := 1 + random.Uint64N(299_900)
				for range row.eventsOfABurst {
					n.emit(first+random.Uint64N(100), 0, 0, random.IntN(row.groups))
				}
			}
			n.read(Scan{Filter: oneEvent, Blocks: Range{1, 300_000}, States: &groups{node: n, count: row.groups, bundle: row.bundle}})
			n.wantCalls(1, row.calls)
		})
	}
}

func TestStatesThatAreOfNoUseCostLittle(t *testing.T) {
	blocks := Range{2, 10_001}
	const all = 1000 + 80 // finding the cap costs some, by the order in which the replies come
	for name, row := range map[string]struct {
		stateFrom  uint64
		firstFails Range
		err        error
		busy       bool
		questions  int
		queries    int
	}{
		"no state":                 {stateFrom: 1e9, questions: 6, queries: all},
		"only recent state":        {stateFrom: 9990, questions: 16, queries: all},
		"state of the later half":  {stateFrom: 5000, questions: 16, queries: all - 500},
		"an error":                 {err: errors.New("it hangs up"), questions: 6, queries: all},
		"a thing always fails":     {firstFails: Range{1, 1e9}, questions: 6, queries: all},
		"a thing fails at the end": {firstFails: Range{9000, 1e9}, questions: 16, queries: all - 900},
		"a thing fails at first":   {firstFails: Range{1, 1000}, questions: 16, queries: all - 900},
		"a change in every range":  {busy: true, questions: 130, queries: all},
	} {
		onNode(t, name, habits{maxWidth: 10, stateFrom: row.stateFrom}, func(n *node) {
			for block := blocks.First; row.busy && block < blocks.Last; block += 10 {
				n.emit(block, 0, 0, int(block%50))
			}
			n.read(Scan{Filter: oneEvent, Blocks: blocks, States: &groups{node: n, count: 50, bundle: 50, firstFails: row.firstFails, err: row.err}})
			if n.calls["eth_call"] > row.questions || n.calls["eth_getLogs"] > row.queries {
				n.Errorf("%v", n.calls)
			}
		})
	}
}

func TestAShutEndpointEndsTheBisecting(t *testing.T) {
	withNode(t, habits{maxWidth: 10}, func(n *node) {
		states := &groups{node: n, count: 1, bundle: 1, err: fmt.Errorf("a view: %w", rpc.ErrShut)}
		if err := n.failure(n.Context(), Scan{Filter: oneEvent, Blocks: Range{1, 1e5}, States: states}); !errors.Is(err, rpc.ErrShut) {
			n.Errorf("got %v", err)
		}
	})
}
