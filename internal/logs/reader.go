package logs

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/rpc"
)

// relearnAfter is how long a list's limit is taken for granted.
const relearnAfter = 10 * time.Minute

// Reader reads from one endpoint, and remembers what it has learned about it. It is safe for concurrent use.
type Reader struct {
	endpoint *rpc.Endpoint
	window   sharedWindow
	lists    listLimits
	hashes   rpc.Ability
	kept     keptPages
}

// NewReader returns a reader that knows of no limit yet.
func NewReader(endpoint *rpc.Endpoint) *Reader {
	return &Reader{
		endpoint: endpoint,
		window:   sharedWindow{window: window{next: firstWidth, patience: firstPatience}},
		lists:    listLimits{longest: unlimited, learning: make(chan struct{}, 1)},
	}
}

// Readers has one for each endpoint of a pool.
type Readers struct{ byEndpoint map[*rpc.Endpoint]*Reader }

// NewReaders returns readers that know of no limit yet.
func NewReaders(pool *rpc.Pool) *Readers {
	r := &Readers{map[*rpc.Endpoint]*Reader{}}
	for _, endpoint := range pool.Endpoints() {
		r.byEndpoint[endpoint] = NewReader(endpoint)
	}
	return r
}

// Of returns an endpoint's.
func (r *Readers) Of(endpoint *rpc.Endpoint) *Reader { return r.byEndpoint[endpoint] }

// query asks for the logs of some blocks. It may take several calls.
type query struct {
	filter Filter
	blocks Range
	// hash, unless it is nil, names the only block in place of its number.
	hash     *common.Hash
	thorough bool
}

func blockQuery(filter Filter, block uint64) query {
	return query{filter: filter, blocks: Range{block, block}}
}

func (q query) params() map[string]any {
	params := map[string]any{"address": q.filter.Addresses, "topics": [][]common.Hash{q.filter.Topics}}
	if len(q.filter.Addresses) == 1 {
		params["address"] = q.filter.Addresses[0]
	}
	if len(q.filter.Second) > 0 {
		params["topics"] = [][]common.Hash{q.filter.Topics, q.filter.Second}
	}
	if q.hash != nil {
		params["blockHash"] = q.hash
	} else {
		params["fromBlock"] = hexutil.Uint64(q.blocks.First)
		params["toBlock"] = hexutil.Uint64(q.blocks.Last)
	}
	return params
}

// errTooMany counts as a refusal, so that fewer blocks are asked for.
var errTooMany = fmt.Errorf("%w to keep within bounds: the blocks have too many logs to hold at once", rpc.ErrRefused)

// fetch makes as many calls as the known limits on lists, and the query's thoroughness, need.
func (r *Reader) fetch(ctx context.Context, call rpc.Caller, q query) ([]Log, error) {
	var logs []Log
	size := 0
	filters := r.lists.split(q.filter)
	for _, filter := range filters {
		rest := q
		rest.filter = filter
		for rest.blocks.First <= rest.blocks.Last {
			if size > maxHeldBytes && q.blocks.Width() > 1 {
				return nil, errTooMany
			}
			page, err := r.fetchPage(ctx, call, rest)
			if err != nil {
				return nil, err
			}
			logs = append(logs, page.Logs...)
			size += replySize(page.Logs)
			rest.blocks.First = page.Blocks.Last + 1
		}
	}
	if len(filters) > 1 && r.lists.claimRelearning() {
		r.measureLists(ctx, q.filter, q.blocks.First)
	}
	return logs, nil
}

// fetchPage returns what one reply shows: all of the query's blocks, or the first ones if it is thorough.
func (r *Reader) fetchPage(ctx context.Context, call rpc.Caller, q query) (Page, error) {
	reply, err := r.getLogs(ctx, call, q)
	if err != nil {
		return Page{}, err
	}
	r.endpoint.SetControl("eth_getLogs", blockQuery(q.filter.probe(smallest), q.blocks.First).params())
	if q.thorough {
		return r.trustedPage(ctx, q, reply)
	}
	return Page{q.filter.matching(reply, q.blocks), q.blocks}, nil
}

// trustedPage returns the blocks that a reply has in full even if it was cut short. That is at least one.
func (r *Reader) trustedPage(ctx context.Context, q query, reply []Log) (Page, error) {
	logged := Range{First: q.blocks.Last + 1}
	for _, log := range reply {
		if q.blocks.has(log) { // one that does not match takes up room too
			logged.First = min(logged.First, uint64(log.BlockNumber))
			logged.Last = max(logged.Last, uint64(log.BlockNumber))
		}
	}
	switch {
	case logged.First > logged.Last:
		return Page{Blocks: q.blocks}, nil
	case logged.First < logged.Last:
		trusted := Range{q.blocks.First, logged.Last - 1}
		return Page{q.filter.matching(reply, trusted), trusted}, nil
	}
	logs, err := r.receiptLogs(ctx, q.filter, logged.Last)
	if fatal(ctx, err) {
		return Page{}, err
	}
	if len(logs) == 0 {
		logs = q.filter.matching(reply, logged)
	}
	return Page{logs, Range{q.blocks.First, logged.Last}}, nil
}

// getLogs makes one call, and returns the reply as it is.
func (r *Reader) getLogs(ctx context.Context, call rpc.Caller, q query) ([]Log, error) {
	var reply []Log
	if err := call(ctx, rpc.Nullable(&reply), "eth_getLogs", q.params()); err != nil {
		return nil, fmt.Errorf("blocks %d to %d: %w", q.blocks.First, q.blocks.Last, err)
	}
	return reply, nil
}

// question is a call of which only the success matters.
func (r *Reader) question(ctx context.Context, q query) rpc.Question {
	return func(call rpc.Caller) error {
		_, err := r.getLogs(ctx, call, q)
		return err
	}
}

func (r *Reader) receiptLogs(ctx context.Context, filter Filter, block uint64) ([]Log, error) {
	var receipts []struct {
		Logs []Log `json:"logs"`
	}
	if err := r.endpoint.CallOrAskLess(ctx, &receipts, "eth_getBlockReceipts", hexutil.Uint64(block)); err != nil {
		return nil, err
	}
	var logs []Log
	for _, receipt := range receipts {
		logs = append(logs, filter.matching(receipt.Logs, Range{block, block})...)
	}
	return logs, nil
}

// fatal reports whether a call failed in such a way that no other could do better.
func fatal(ctx context.Context, err error) bool {
	return err != nil && ctx.Err() != nil || errors.Is(err, rpc.ErrShut)
}
