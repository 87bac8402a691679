package remote

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/rpc"
)

// blockRange includes both ends.
type blockRange struct{ first, last uint64 }

func (r blockRange) width() uint64 { return r.last - r.first + 1 }

// windowedLogs reads as many blocks as the node allows. pick chooses which, given a width,
// and the range that was read is returned. recent is a block that the node cannot have pruned.
func (n *Node) windowedLogs(ctx context.Context, topics []common.Hash, recent uint64, pick func(width uint64) blockRange) ([]rawLog, blockRange, error) {
	for before := n.window; ; {
		blocks := pick(n.window.blocks)
		logs, err := n.rangeLogs(ctx, topics, blocks)
		switch {
		case err == nil:
			n.window.answered(blocks.width(), replySize(logs))
			return logs, blocks, nil
		case ctx.Err() != nil:
			return nil, blocks, err
		case rpc.Refused(err) && blocks.width() == 1:
			n.window = before // the width was not to blame
			logs, err = n.refusedBlock(ctx, topics, blocks.first, recent, err)
			return logs, blocks, err
		}
		// Some endpoints hang up or time out on a query that is too large, so that narrows it too.
		if n.window.refused(blocks.width()); !rpc.Refused(err) {
			return nil, blocks, err
		}
	}
}

// rangeLogs does not repeat a refused query that is wider than any that was answered: asking for less is the likelier cure.
func (n *Node) rangeLogs(ctx context.Context, topics []common.Hash, blocks blockRange) ([]rawLog, error) {
	if blocks.width() > max(n.window.good, 1) {
		logs, err := n.logs(ctx, n.endpoint.Try, topics, blocks)
		if refusal, refused := errors.AsType[*rpc.Refusal](err); err == nil || refused && !refusal.Hurried() || errors.Is(err, context.DeadlineExceeded) {
			return logs, err
		}
	}
	return n.logs(ctx, n.endpoint.Call, topics, blocks)
}

// refusedBlock finds out why the logs of a single block are refused, and reads them by another road if there is one.
func (n *Node) refusedBlock(ctx context.Context, topics []common.Hash, block, recent uint64, refusal error) ([]rawLog, error) {
	switch kept, err := n.keepsLogs(ctx, block, recent); {
	case rpc.Refused(err):
		return nil, fmt.Errorf("even the logs of one block are refused, so add another endpoint: %w", refusal)
	case err != nil:
		return nil, err
	case !kept:
		return nil, fmt.Errorf("%w: %w", ErrPruned, refusal)
	}
	if logs, err := n.logs(ctx, n.endpoint.Try, topics, blockRange{block, block}); err == nil {
		return logs, nil
	}
	if logs, err := n.receiptLogs(ctx, topics, block); err == nil {
		return logs, nil
	}
	return nil, fmt.Errorf("even the logs of one block are refused, and so are its receipts, so add another endpoint: %w", refusal)
}

// keepsLogs asks for an event that no contract has, so that the reply cannot be too large.
func (n *Node) keepsLogs(ctx context.Context, block, recent uint64) (bool, error) {
	return n.has(block, recent, func(call caller, block uint64) error {
		_, err := n.logs(ctx, call, []common.Hash{{31: 1}}, blockRange{block, block})
		return err
	})
}

func replySize(logs []rawLog) (size int) {
	const envelope = 500 // the fields around the data
	for i := range logs {
		size += envelope + 2*len(logs[i].Data)
	}
	return size
}

func (n *Node) logs(ctx context.Context, call caller, topics []common.Hash, blocks blockRange) ([]rawLog, error) {
	var logs []rawLog
	err := call(ctx, rpc.Nullable(&logs), "eth_getLogs", map[string]any{
		"address":   n.contract,
		"topics":    [][]common.Hash{topics},
		"fromBlock": hexutil.Uint64(blocks.first),
		"toBlock":   hexutil.Uint64(blocks.last),
	})
	if err != nil {
		return nil, fmt.Errorf("blocks %d to %d: %w", blocks.first, blocks.last, err)
	}
	return n.matching(logs, topics, blocks), nil
}

// receiptLogs reads one block by another road, for when it alone has more logs
// than eth_getLogs will return.
func (n *Node) receiptLogs(ctx context.Context, topics []common.Hash, block uint64) ([]rawLog, error) {
	var receipts []struct {
		Logs []rawLog `json:"logs"`
	}
	if err := n.endpoint.Try(ctx, &receipts, "eth_getBlockReceipts", hexutil.Uint64(block)); err != nil {
		return nil, err
	}
	var logs []rawLog
	for _, receipt := range receipts {
		logs = append(logs, receipt.Logs...)
	}
	return n.matching(logs, topics, blockRange{block, block}), nil
}

// matching applies the filter again, rather than trust that the node did.
func (s *Source) matching(logs []rawLog, topics []common.Hash, blocks blockRange) []rawLog {
	return slices.DeleteFunc(logs, func(log rawLog) bool {
		return log.Removed || log.Address != s.contract ||
			len(log.Topics) == 0 || !slices.Contains(topics, log.Topics[0]) ||
			uint64(log.BlockNumber) < blocks.first || uint64(log.BlockNumber) > blocks.last
	})
}
