package source

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// blockRange includes both ends.
type blockRange struct{ first, last uint64 }

func (r blockRange) width() uint64 { return r.last - r.first + 1 }

// windowedLogs reads as many blocks as the endpoint allows. pick chooses which,
// given a width, and the range that was read is returned.
func (s *Source) windowedLogs(ctx context.Context, topics []common.Hash, pick func(width uint64) blockRange) ([]rawLog, blockRange, error) {
	for {
		blocks := pick(s.window.blocks)
		logs, err := s.logs(ctx, topics, blocks)
		switch {
		case err == nil:
			s.window.answered(blocks.width(), replySize(logs))
			return logs, blocks, nil
		case ctx.Err() != nil, errors.Is(err, errRateLimited), errors.Is(err, ErrPruned):
			return nil, blocks, err
		}
		// Some endpoints hang up or time out on a query that is too large, so that narrows it too.
		s.window.refused(blocks.width())
		if !errors.Is(err, ErrRefused) {
			return nil, blocks, err
		}
		if blocks.width() == 1 {
			if logs, receiptsErr := s.receiptLogs(ctx, topics, blocks.first); receiptsErr == nil {
				return logs, blocks, nil
			}
			return nil, blocks, err
		}
	}
}

func replySize(logs []rawLog) (size int) {
	const envelope = 500 // the fields around the data
	for i := range logs {
		size += envelope + 2*len(logs[i].Data)
	}
	return size
}

func (s *Source) logs(ctx context.Context, topics []common.Hash, blocks blockRange) ([]rawLog, error) {
	var logs []rawLog
	err := s.patientCall(ctx, &logs, "eth_getLogs", map[string]any{
		"address":   s.contract,
		"topics":    [][]common.Hash{topics},
		"fromBlock": hexutil.Uint64(blocks.first),
		"toBlock":   hexutil.Uint64(blocks.last),
	})
	if err != nil {
		return nil, fmt.Errorf("blocks %d to %d: %w", blocks.first, blocks.last, err)
	}
	return s.matching(logs, topics, blocks), nil
}

// receiptLogs reads one block by another road, for when it alone has more logs
// than eth_getLogs will return.
func (s *Source) receiptLogs(ctx context.Context, topics []common.Hash, block uint64) ([]rawLog, error) {
	var receipts []struct {
		Logs []rawLog `json:"logs"`
	}
	if err := s.call(ctx, &receipts, "eth_getBlockReceipts", hexutil.Uint64(block)); err != nil {
		return nil, err
	}
	var logs []rawLog
	for _, receipt := range receipts {
		logs = append(logs, receipt.Logs...)
	}
	return s.matching(logs, topics, blockRange{block, block}), nil
}

// matching applies the filter again, rather than trust that the endpoint did.
func (s *Source) matching(logs []rawLog, topics []common.Hash, blocks blockRange) []rawLog {
	return slices.DeleteFunc(logs, func(log rawLog) bool {
		return log.Removed || log.Address != s.contract ||
			len(log.Topics) == 0 || !slices.Contains(topics, log.Topics[0]) ||
			uint64(log.BlockNumber) < blocks.first || uint64(log.BlockNumber) > blocks.last
	})
}
