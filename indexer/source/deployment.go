package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// deploymentBlock returns the configured block, or searches for the one that
// created the contract. The contract must exist at block last.
func (s *Source) deploymentBlock(ctx context.Context, last uint64) (uint64, error) {
	if s.deployment != nil {
		return *s.deployment, nil
	}
	last, err := s.searchStart(ctx, last)
	if err != nil {
		return 0, fmt.Errorf("search for the deployment: %w", err)
	}
	// With an archive node, the first query finds the log. Otherwise this walks back to it.
	for {
		logs, blocks, err := s.windowedLogs(ctx, []common.Hash{createdTopic}, func(width uint64) blockRange {
			return blockRange{last - min(last, width-1), last}
		})
		switch {
		case errors.Is(err, ErrPruned) && blocks.width() > 1:
			s.window.refused(blocks.width()) // the deployment may lie just above what is pruned
			continue
		case err != nil:
			if !errors.Is(err, ErrPruned) {
				s.searchFrom = &last
			}
			return 0, fmt.Errorf("search for the deployment: %w", err)
		case len(logs) > 0:
			s.deployment = new(uint64(logs[0].BlockNumber))
			s.log.Info("found the deployment", "block", *s.deployment)
			return *s.deployment, nil
		case blocks.first == 0:
			return 0, nil // the log was withheld, and the changes may yet be there
		}
		last = blocks.first - 1
	}
}

// searchStart returns the block to walk back from: where the last search failed, if one did.
func (s *Source) searchStart(ctx context.Context, last uint64) (uint64, error) {
	if from := s.searchFrom; from != nil {
		s.searchFrom = nil
		return min(*from, last), nil
	}
	return s.earliestCode(ctx, last)
}

// earliestCode returns the first block at which the endpoint shows the contract's code.
func (s *Source) earliestCode(ctx context.Context, last uint64) (uint64, error) {
	return bisect(0, last, func(block uint64) (bool, error) {
		var code *hexutil.Bytes
		err := s.patientCall(ctx, &code, "eth_getCode", s.contract, hexutil.Uint64(block))
		if errors.Is(err, ErrRefused) {
			return false, nil // its state is pruned
		}
		return code != nil && len(*code) > 0, err
	})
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
