// Package logs reads the logs of a range of blocks from one endpoint, within whatever caps it has.
package logs

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/rpc"
)

// ErrPruned means that the endpoint refuses the logs of an old block, and not those of a recent one.
var ErrPruned = errors.New("the endpoint has pruned its history (import a snapshot, or use an endpoint with full history)")

// Reader remembers the caps of one endpoint. It is safe for concurrent use.
type Reader struct {
	endpoint *rpc.Endpoint

	mu     sync.Mutex
	window window
}

// NewReader returns a reader that knows of no cap yet.
func NewReader(endpoint *rpc.Endpoint) *Reader {
	return &Reader{endpoint: endpoint, window: newWindow()}
}

// Log has only the fields that are used, so that no chain's extras can upset decoding.
type Log struct {
	Address     common.Address `json:"address"`
	Topics      []common.Hash  `json:"topics"`
	Data        hexutil.Bytes  `json:"data"`
	BlockNumber hexutil.Uint64 `json:"blockNumber"`
	BlockHash   common.Hash    `json:"blockHash"`
	TxHash      common.Hash    `json:"transactionHash"`
	TxIndex     ordinal        `json:"transactionIndex"`
	Index       ordinal        `json:"logIndex"`
	Removed     bool           `json:"removed"`
}

// ordinal only puts logs in order, so one that is malformed counts as 0.
type ordinal uint64

func (o *ordinal) UnmarshalJSON(text []byte) error {
	number, _ := strconv.ParseUint(string(bytes.Trim(text, `"`)), 0, 64)
	*o = ordinal(number)
	return nil
}

// Filter chooses logs by their contract and their first topic, and by their second if any is given.
type Filter struct {
	Addresses      []common.Address
	Topics, Second []common.Hash
}

func (f Filter) query(blocks Range) map[string]any {
	query := map[string]any{
		"address": f.Addresses, "topics": [][]common.Hash{f.Topics},
		"fromBlock": hexutil.Uint64(blocks.First), "toBlock": hexutil.Uint64(blocks.Last),
	}
	if len(f.Addresses) == 1 {
		query["address"] = f.Addresses[0]
	}
	if len(f.Second) > 0 {
		query["topics"] = [][]common.Hash{f.Topics, f.Second}
	}
	return query
}

// ofNoEvent asks for an event that no contract has, so that the reply cannot be too large.
func (f Filter) ofNoEvent() Filter {
	return Filter{Addresses: f.Addresses, Topics: []common.Hash{{31: 1}}}
}

// Range includes both ends.
type Range struct{ First, Last uint64 }

// Width counts the blocks.
func (r Range) Width() uint64 { return r.Last - r.First + 1 }

// widestLogs reads as many blocks as the node allows. pick chooses which, given a width,
// and the range that was read is returned. recent is a block that the node cannot have pruned.
func (r *Reader) widestLogs(ctx context.Context, filter Filter, recent uint64, pick func(width uint64) Range) ([]Log, Range, error) {
	for before := r.currentWindow(); ; {
		blocks := pick(r.currentWindow().blocks)
		logs, err := r.rangeLogs(ctx, filter, blocks)
		switch {
		case err == nil:
			r.changeWindow(func(w *window) { w.answered(blocks.Width(), replySize(logs)) })
			return logs, blocks, nil
		case ctx.Err() != nil, errors.Is(err, rpc.ErrShut):
			return nil, blocks, err
		case rpc.Refused(err) && blocks.Width() == 1:
			r.changeWindow(func(w *window) { *w = before }) // the width was not to blame
			logs, err = r.refusedBlock(ctx, filter, blocks.First, recent, err)
			return logs, blocks, err
		}
		// Some endpoints hang up or time out on a query that is too large, so that narrows it too.
		if r.Narrow(blocks.Width()); !rpc.Refused(err) {
			return nil, blocks, err
		}
	}
}

// Narrow notes that a query of this width failed, or that its reply lacked logs: it may have been cut to a fixed count.
func (r *Reader) Narrow(width uint64) { r.changeWindow(func(w *window) { w.refused(width) }) }

func (r *Reader) changeWindow(change func(*window)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.window)
}

func (r *Reader) currentWindow() window {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.window
}

// BlockLogs reads one block.
func (r *Reader) BlockLogs(ctx context.Context, filter Filter, block, recent uint64) ([]Log, error) {
	logs, err := r.logs(ctx, r.endpoint.Call, filter, Range{block, block})
	if rpc.Refused(err) {
		return r.refusedBlock(ctx, filter, block, recent, err)
	}
	return logs, err
}

// TryLogs makes one attempt at the logs of a block.
func (r *Reader) TryLogs(ctx context.Context, filter Filter, block uint64) ([]Log, error) {
	return r.logs(ctx, r.endpoint.Try, filter, Range{block, block})
}

// rangeLogs does not repeat a refused query that is wider than any that was answered: asking for less is the likelier cure.
func (r *Reader) rangeLogs(ctx context.Context, filter Filter, blocks Range) ([]Log, error) {
	if blocks.Width() > max(r.currentWindow().good, 1) {
		return r.logs(ctx, r.endpoint.CallOrAskLess, filter, blocks)
	}
	return r.logs(ctx, r.endpoint.Call, filter, blocks)
}

// refusedBlock finds out why the logs of a single block are refused, and reads them by another road if there is one.
func (r *Reader) refusedBlock(ctx context.Context, filter Filter, block, recent uint64, refusal error) ([]Log, error) {
	switch kept, err := r.KeepsLogs(ctx, filter, block, recent); {
	case rpc.Refused(err):
		return nil, fmt.Errorf("even the logs of one block are refused, so add another endpoint: %w", refusal)
	case err != nil:
		return nil, err
	case !kept:
		return nil, fmt.Errorf("%w: %w", ErrPruned, refusal)
	}
	if logs, err := r.TryLogs(ctx, filter, block); err == nil {
		return logs, nil
	}
	if logs, err := r.ReceiptLogs(ctx, filter, block); err == nil {
		return logs, nil
	}
	return nil, fmt.Errorf("even the logs of one block are refused, and so are its receipts, so add another endpoint: %w", refusal)
}

// KeepsLogs reports whether the endpoint answers for the logs of a block, as it does for those of a recent one.
func (r *Reader) KeepsLogs(ctx context.Context, filter Filter, block, recent uint64) (bool, error) {
	of := func(block uint64) rpc.Question {
		return func(call rpc.Caller) error {
			_, err := r.logs(ctx, call, filter.ofNoEvent(), Range{block, block})
			return err
		}
	}
	return r.endpoint.Answers(ctx, of(block), of(recent))
}

func replySize(logs []Log) (size int) {
	const envelope = 500 // the fields around the data
	for i := range logs {
		size += envelope + 2*len(logs[i].Data)
	}
	return size
}

func (r *Reader) logs(ctx context.Context, call rpc.Caller, filter Filter, blocks Range) ([]Log, error) {
	var logs []Log
	err := call(ctx, rpc.Nullable(&logs), "eth_getLogs", filter.query(blocks))
	if err != nil {
		return nil, fmt.Errorf("blocks %d to %d: %w", blocks.First, blocks.Last, err)
	}
	r.endpoint.SetControl("eth_getLogs", filter.ofNoEvent().query(Range{blocks.First, blocks.First}))
	return filter.matching(logs, blocks), nil
}

// ReceiptLogs reads one block by another road, for when it alone has more logs
// than eth_getLogs will return.
func (r *Reader) ReceiptLogs(ctx context.Context, filter Filter, block uint64) ([]Log, error) {
	var receipts []struct {
		Logs []Log `json:"logs"`
	}
	if err := r.endpoint.Try(ctx, &receipts, "eth_getBlockReceipts", hexutil.Uint64(block)); err != nil {
		return nil, err
	}
	var logs []Log
	for _, receipt := range receipts {
		logs = append(logs, receipt.Logs...)
	}
	return filter.matching(logs, Range{block, block}), nil
}

// matching applies the filter again, rather than trust that the node did.
func (f Filter) matching(logs []Log, blocks Range) []Log {
	return slices.DeleteFunc(logs, func(log Log) bool {
		return log.Removed || !slices.Contains(f.Addresses, log.Address) ||
			len(log.Topics) == 0 || !slices.Contains(f.Topics, log.Topics[0]) ||
			len(f.Second) > 0 && (len(log.Topics) < 2 || !slices.Contains(f.Second, log.Topics[1])) ||
			uint64(log.BlockNumber) < blocks.First || uint64(log.BlockNumber) > blocks.Last
	})
}
