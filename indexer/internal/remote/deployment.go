package remote

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/rpc"
)

// deploymentBlock returns the configured block, or searches for the one that
// created the contract. The contract must exist at block last.
func (n *Node) deploymentBlock(ctx context.Context, last uint64) (uint64, error) {
	if known := n.deployment.Load(); known != nil {
		return *known, nil
	}
	recent := last
	last, err := n.searchStart(ctx, last)
	if err != nil {
		return 0, fmt.Errorf("search for the deployment: %w", err)
	}
	// With an archive node, the first query finds the log. Otherwise this walks back to it.
	for {
		logs, blocks, err := n.endpoint.Logs(ctx, n.filter(createdTopic), recent, func(width uint64) rpc.Range {
			return rpc.Range{First: last - min(last, width-1), Last: last}
		})
		switch {
		case err != nil:
			if !errors.Is(err, ErrPruned) {
				n.searchFrom = &last
			}
			return 0, fmt.Errorf("search for the deployment: %w", err)
		case len(logs) > 0:
			block := uint64(logs[0].BlockNumber)
			n.deployment.Store(&block)
			n.log.Info("found the deployment", "block", block)
			return block, nil
		case blocks.First == 0:
			return 0, nil // the log was withheld, and the changes may yet be there
		}
		last = blocks.First - 1
	}
}

// searchStart returns the block to walk back from: where the last search failed, if one did.
func (n *Node) searchStart(ctx context.Context, last uint64) (uint64, error) {
	if from := n.searchFrom; from != nil {
		n.searchFrom = nil
		return min(*from, last), nil
	}
	return n.earliestCode(ctx, last)
}

// earliestCode returns the first block at which the endpoint shows the contract's code.
func (n *Node) earliestCode(ctx context.Context, last uint64) (uint64, error) {
	first, err := bisect(0, last, func(block uint64) (bool, error) {
		var code hexutil.Bytes
		kept, err := n.endpoint.Has(block, last, func(call rpc.Caller, block uint64) error {
			return call(ctx, &code, "eth_getCode", n.contract, hexutil.Uint64(block))
		})
		return kept && len(code) > 0, err
	})
	if rpc.Refused(err) { // it lacks the method, and the walk can do without
		return last, nil
	}
	return first, err
}

// bisect returns the first block from first on for which holds is true, or else last.
func bisect(first, last uint64, holds func(block uint64) (bool, error)) (uint64, error) {
	for first < last {
		middle := first + (last-first)/2
		switch held, err := holds(middle); {
		case err != nil:
			return 0, err
		case held:
			last = middle
		default:
			first = middle + 1
		}
	}
	return last, nil
}

// Deployment returns the block that was given or found for the deployment, or 0.
func (s *Source) Deployment() uint64 {
	if block := s.deployment.Load(); block != nil {
		return *block
	}
	return 0
}
