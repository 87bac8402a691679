package rpc

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// ErrPruned means that the endpoint refuses the logs of an old block, and not those of a recent one.
var ErrPruned = errors.New("the endpoint has pruned its history (import a snapshot, or use an endpoint with full history)")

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
func (e *Endpoint) widestLogs(ctx context.Context, filter Filter, recent uint64, pick func(width uint64) Range) ([]Log, Range, error) {
	for before := e.currentWindow(); ; {
		blocks := pick(e.currentWindow().blocks)
		logs, err := e.rangeLogs(ctx, filter, blocks)
		switch {
		case err == nil:
			e.changeWindow(func(w *window) { w.answered(blocks.Width(), replySize(logs)) })
			return logs, blocks, nil
		case ctx.Err() != nil, errors.Is(err, errShut):
			return nil, blocks, err
		case Refused(err) && blocks.Width() == 1:
			e.changeWindow(func(w *window) { *w = before }) // the width was not to blame
			logs, err = e.refusedBlock(ctx, filter, blocks.First, recent, err)
			return logs, blocks, err
		}
		// Some endpoints hang up or time out on a query that is too large, so that narrows it too.
		if e.Narrow(blocks.Width()); !Refused(err) {
			return nil, blocks, err
		}
	}
}

// Narrow notes that a query of this width failed, or that its reply lacked logs: it may have been cut to a fixed count.
func (e *Endpoint) Narrow(width uint64) { e.changeWindow(func(w *window) { w.refused(width) }) }

func (e *Endpoint) changeWindow(change func(*window)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	change(&e.window)
}

func (e *Endpoint) currentWindow() window {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.window
}

// BlockLogs reads one block.
func (e *Endpoint) BlockLogs(ctx context.Context, filter Filter, block, recent uint64) ([]Log, error) {
	logs, err := e.logs(ctx, e.Call, filter, Range{block, block})
	if Refused(err) {
		return e.refusedBlock(ctx, filter, block, recent, err)
	}
	return logs, err
}

// TryLogs makes one attempt at the logs of a block.
func (e *Endpoint) TryLogs(ctx context.Context, filter Filter, block uint64) ([]Log, error) {
	return e.logs(ctx, e.Try, filter, Range{block, block})
}

// rangeLogs does not repeat a refused query that is wider than any that was answered: asking for less is the likelier cure.
func (e *Endpoint) rangeLogs(ctx context.Context, filter Filter, blocks Range) ([]Log, error) {
	tentative := blocks.Width() > max(e.currentWindow().good, 1)
	return e.logs(ctx, func(ctx context.Context, result any, method string, args ...any) error {
		return e.retry(ctx, request{method: method, args: args, result: result, tentative: tentative})
	}, filter, blocks)
}

// refusedBlock finds out why the logs of a single block are refused, and reads them by another road if there is one.
func (e *Endpoint) refusedBlock(ctx context.Context, filter Filter, block, recent uint64, refusal error) ([]Log, error) {
	switch kept, err := e.KeepsLogs(ctx, filter, block, recent); {
	case Refused(err):
		return nil, fmt.Errorf("even the logs of one block are refused, so add another endpoint: %w", refusal)
	case err != nil:
		return nil, err
	case !kept:
		return nil, fmt.Errorf("%w: %w", ErrPruned, refusal)
	}
	if logs, err := e.TryLogs(ctx, filter, block); err == nil {
		return logs, nil
	}
	if logs, err := e.ReceiptLogs(ctx, filter, block); err == nil {
		return logs, nil
	}
	return nil, fmt.Errorf("even the logs of one block are refused, and so are its receipts, so add another endpoint: %w", refusal)
}

// KeepsLogs reports whether the endpoint answers for the logs of a block, as it does for those of a recent one.
func (e *Endpoint) KeepsLogs(ctx context.Context, filter Filter, block, recent uint64) (bool, error) {
	of := func(block uint64) Question {
		return func(call Caller) error {
			_, err := e.logs(ctx, call, filter.ofNoEvent(), Range{block, block})
			return err
		}
	}
	return e.Answers(ctx, of(block), of(recent))
}

func replySize(logs []Log) (size int) {
	const envelope = 500 // the fields around the data
	for i := range logs {
		size += envelope + 2*len(logs[i].Data)
	}
	return size
}

func (e *Endpoint) logs(ctx context.Context, call Caller, filter Filter, blocks Range) ([]Log, error) {
	var logs []Log
	err := call(ctx, Nullable(&logs), "eth_getLogs", filter.query(blocks))
	if err != nil {
		return nil, fmt.Errorf("blocks %d to %d: %w", blocks.First, blocks.Last, err)
	}
	again := request{method: "eth_getLogs", args: []any{filter.ofNoEvent().query(Range{blocks.First, blocks.First})}, leads: true}
	e.logsControl.Store(&control{again, time.Now()})
	return filter.matching(logs, blocks), nil
}

// ReceiptLogs reads one block by another road, for when it alone has more logs
// than eth_getLogs will return.
func (e *Endpoint) ReceiptLogs(ctx context.Context, filter Filter, block uint64) ([]Log, error) {
	var receipts []struct {
		Logs []Log `json:"logs"`
	}
	if err := e.Try(ctx, &receipts, "eth_getBlockReceipts", hexutil.Uint64(block)); err != nil {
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
