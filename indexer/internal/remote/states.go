package remote

import (
	"context"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/bundle"
)

// mostStates is more trees than would leave any range quiet.
const mostStates = 10_000

// states is logs.States. A fingerprint is the answers of a tree's views as they are, or those of a contract's count.
type states struct {
	node   *Node
	recent uint64
	views  [][]bundle.Call
	calls  int
}

// statesOf reports false unless views show every change: each must be exact, and all trees named or counted.
func (n *Node) statesOf(ctx context.Context, reading Reading) (_ *states, shown bool) {
	s := &states{node: n, recent: reading.Recent.Number}
	for _, c := range reading.Contracts {
		if !c.ShowsAll() {
			return nil, false
		}
		trees := c.Named()
		if c.Open() {
			count, counted, _ := n.Count(ctx, c, reading.Recent) // without it, all blocks are read
			if !counted || count > mostStates {
				return nil, false
			}
			s.add(c, c.Protocol.(protocol.Counter).Count().Calls)
			for number := range count {
				trees = append(trees, c.Numbered(number))
			}
		}
		for _, t := range trees {
			s.add(c, t.Protocol.State(t.ID, chain.State{}).Calls)
		}
	}
	return s, true
}

func (s *states) add(c *Contract, inputs [][]byte) {
	var calls []bundle.Call
	for _, input := range inputs {
		calls = append(calls, bundle.Call{To: c.Address, Input: input})
	}
	s.views = append(s.views, calls)
	s.calls += len(calls)
}

func (s *states) Len() int { return len(s.views) }

func (s *states) Calls(count int) int {
	most := s.node.bundles.most()
	calls := max(count*s.calls/len(s.views), 1)
	return (calls + most - 1) / most
}

func (s *states) At(ctx context.Context, block uint64, which []int, expected bool) ([]string, error) {
	if !expected {
		kept, err := s.node.endpoint.Answers(ctx, answersAt(ctx, hexutil.Uint64(block)), answersAt(ctx, hexutil.Uint64(s.recent)))
		if !kept {
			return nil, err
		}
	}
	var calls []bundle.Call
	for _, i := range which {
		calls = append(calls, s.views[i]...)
	}
	answers, err := s.node.callAll(ctx, calls, At(block))
	if err != nil {
		return nil, err
	}
	var fingerprints []string
	for _, i := range which {
		count := len(s.views[i])
		fingerprints = append(fingerprints, fingerprint(answers[:count]))
		answers = answers[count:]
	}
	return fingerprints, nil
}

func fingerprint(answers []answer) string {
	var outputs [][]byte
	for _, answer := range answers {
		if answer.err != nil {
			return ""
		}
		outputs = append(outputs, answer.output, []byte{','})
	}
	return string(crypto.Keccak256(outputs...))
}
