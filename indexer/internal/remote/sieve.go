package remote

import (
	"context"
	"slices"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// sieveOf takes the answers of some trees' views, as they are, for a fingerprint of their state.
// recent is a block whose state the node has.
func (n *Node) sieveOf(recent uint64, trees ...Tree) *logs.Sieve {
	var messages []map[string]any
	for _, t := range trees {
		for _, input := range t.Protocol.State(t.ID, chain.State{}).Calls {
			messages = append(messages, message(t.Address, input))
		}
	}
	return &logs.Sieve{Calls: len(messages), State: func(ctx context.Context, block uint64, expected bool) (_ string, err error) {
		var fingerprint []byte
		for _, m := range messages {
			var answer hexutil.Bytes
			at := func(block uint64) rpc.Question {
				return func(call rpc.Caller) error { return call(ctx, &answer, "eth_call", m, hexutil.Uint64(block)) }
			}
			if expected {
				err = at(block)(n.endpoint.Call)
				expected = err == nil
			} else {
				expected, err = n.endpoint.Answers(ctx, at(block), at(recent))
			}
			if !expected {
				return "", err
			}
			fingerprint = slices.Concat(fingerprint, answer, []byte{','})
		}
		return string(fingerprint), nil
	}}
}

// sieveOfAll is nil if a contract may get more trees, since no view shows that none of them has changed.
func (n *Node) sieveOfAll(recent uint64) *logs.Sieve {
	var trees []Tree
	for _, c := range n.contracts {
		if c.Open() {
			return nil
		}
		for _, id := range c.IDs() {
			trees = append(trees, Tree{c, id})
		}
	}
	return n.sieveOf(recent, trees...)
}
