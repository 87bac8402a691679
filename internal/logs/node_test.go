package logs

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"math/big"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/internal/test/must"
)

// habits are a node's limits. Each is off at its zero value.
type habits struct {
	maxWidth              uint64
	maxLists              lengths
	maxLogs, cutTo        int
	logsFrom, stateFrom   uint64
	noLogs, noReceipts    bool
	noCode, ignoresBlock  bool
	noHashes, laxOnHashes bool // the second answers [] for a hash that it does not know
}

// node is an endpoint with one refusal for everything. Its habits and chain may change between calls.
type node struct {
	*testing.T
	*Reader
	habits
	head, deployment uint64
	logs             []Log // in the chain's order

	mu                   sync.Mutex
	calls                map[string]int
	inFlight, mostAtOnce int
}

var errNo = errors.New("no")

func onNode(t *testing.T, name string, h habits, test func(*node)) {
	t.Run(name, func(t *testing.T) { withNode(t, h, test) })
}

func withNode(t *testing.T, h habits, test func(*node)) {
	synctest.Test(t, func(t *testing.T) {
		n := &node{T: t, habits: h, head: 1 << 30, calls: map[string]int{}}
		pool := must.Get(rpc.New(rpc.Config{
			URLs: []string{"http://node.invalid"}, Timeout: time.Minute, Transport: n, Logger: slog.New(slog.DiscardHandler),
		}))
		defer pool.Close()
		must.Do(pool.Connect(t.Context(), 0))
		n.Reader = NewReader(pool.Endpoints()[0])
		n.takeCalls()
		test(n)
	})
}

func address(i int) common.Address { return common.BigToAddress(big.NewInt(int64(i + 1))) }
func topic(i int) common.Hash      { return common.Hash{0: 1, 30: byte(i >> 8), 31: byte(i)} }
func hashOf(block uint64) common.Hash {
	return common.BigToHash(new(big.Int).SetUint64(block))
}

func list[T any](count int, item func(int) T) (items []T) {
	for i := range count {
		items = append(items, item(i))
	}
	return items
}

func filterOf(l lengths) Filter {
	return Filter{Addresses: list(l[addresses], address), Topics: list(l[firstTopics], topic), Second: list(l[secondTopics], topic)}
}

var oneEvent = filterOf(smallest)

// emit adds a log. Its block hash is not the header's, as on some chains.
func (n *node) emit(block uint64, contract, first, second int) {
	n.logs = append(n.logs, Log{
		Address: address(contract), Topics: []common.Hash{topic(first), topic(second)},
		BlockNumber: hexutil.Uint64(block), Index: ordinal(len(n.logs)),
	})
	slices.SortFunc(n.logs, chainOrder)
}

// scatter adds logs that the filter matches.
func (n *node) scatter(random *rand.Rand, count int, blocks Range, filter Filter) {
	for range count {
		block := blocks.First + random.Uint64N(blocks.Width())
		n.emit(block, random.IntN(len(filter.Addresses)), random.IntN(len(filter.Topics)), random.IntN(max(len(filter.Second), 1)))
	}
}

func chainOrder(a, b Log) int {
	return cmp.Or(cmp.Compare(a.BlockNumber, b.BlockNumber), cmp.Compare(a.Index, b.Index))
}

// naive is what any way of reading must give.
func (n *node) naive(filter Filter, blocks Range) (logs []Log) {
	for _, log := range n.logs {
		inRange := blocks.First <= uint64(log.BlockNumber) && uint64(log.BlockNumber) <= blocks.Last
		if inRange && slices.Contains(filter.Addresses, log.Address) && slices.Contains(filter.Topics, log.Topics[0]) &&
			(filter.Second == nil || slices.Contains(filter.Second, log.Topics[1])) {
			logs = append(logs, log)
		}
	}
	return logs
}

func (n *node) count(method string, calls int) {
	n.mu.Lock()
	n.calls[method] += calls
	n.inFlight++
	n.mostAtOnce = max(n.mostAtOnce, n.inFlight)
	n.mu.Unlock()
	time.Sleep(50 * time.Millisecond)
	n.mu.Lock()
	n.inFlight--
	n.mu.Unlock()
}

func decode[T any](raw json.RawMessage) (value T) {
	must.Do(json.Unmarshal(raw, &value))
	return value
}

// RoundTrip does without simchain, which imports this package.
func (n *node) RoundTrip(r *http.Request) (*http.Response, error) {
	var call struct {
		ID     json.RawMessage
		Method string
		Params []json.RawMessage
	}
	must.Do(json.NewDecoder(r.Body).Decode(&call))
	result, err := n.answer(call.Method, call.Params)
	reply := map[string]any{"id": call.ID, "result": result}
	if err != nil {
		reply = map[string]any{"id": call.ID, "error": map[string]any{"code": -32000, "message": err.Error()}}
	}
	recorder := httptest.NewRecorder()
	must.Do(json.NewEncoder(recorder).Encode(reply))
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}

func (n *node) answer(method string, params []json.RawMessage) (any, error) {
	n.count(method, 1)
	switch method {
	case "eth_chainId":
		return "0x1", nil
	case "eth_getBlockByNumber":
		block, _ := hexutil.DecodeUint64(decode[string](params[0])) // 0 for a tag
		if block > n.head {
			return nil, nil
		}
		return map[string]any{"hash": hashOf(block)}, nil
	case "eth_getLogs":
		return n.answerLogs(params[0])
	case "eth_getBlockReceipts":
		block := decode[hexutil.Uint64](params[0])
		if n.noReceipts {
			return nil, errNo
		}
		logs := slices.DeleteFunc(slices.Clone(n.logs), func(log Log) bool { return log.BlockNumber != block })
		return []any{map[string]any{"logs": logs}}, nil
	case "eth_getCode":
		switch block := uint64(decode[hexutil.Uint64](params[1])); {
		case n.noCode, block < n.stateFrom:
			return nil, errNo
		case block < n.deployment && !n.ignoresBlock:
			return "0x", nil
		}
		return "0xfe", nil
	}
	return nil, errNo
}

func (n *node) answerLogs(raw json.RawMessage) (any, error) {
	q := decode[struct {
		Address            json.RawMessage
		Topics             [][]common.Hash
		FromBlock, ToBlock hexutil.Uint64
		BlockHash          *common.Hash
	}](raw)
	filter := Filter{Topics: q.Topics[0]}
	if json.Unmarshal(q.Address, &filter.Addresses) != nil {
		filter.Addresses = []common.Address{decode[common.Address](q.Address)}
	}
	if len(q.Topics) > 1 {
		filter.Second = q.Topics[1]
	}
	blocks := Range{uint64(q.FromBlock), uint64(q.ToBlock)}
	if q.BlockHash != nil {
		block := q.BlockHash.Big().Uint64()
		if n.noHashes || block > n.head && !n.laxOnHashes {
			return nil, errNo
		}
		blocks = Range{block, block}
	}
	logs := n.naive(filter, Range{blocks.First, min(blocks.Last, n.head)})
	refused := n.noLogs || blocks.First < n.logsFrom || above(blocks.Width(), n.maxWidth) || above(len(logs), n.maxLogs)
	for i, length := range filter.lengths() {
		refused = refused || above(length, n.maxLists[i])
	}
	if refused {
		return nil, errNo
	}
	if above(len(logs), n.cutTo) {
		logs = logs[:n.cutTo]
	}
	return logs, nil
}

func above[T int | uint64](value, limit T) bool { return limit > 0 && value > limit }

func (n *node) takeCalls() (total int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, count := range n.calls {
		total += count
	}
	clear(n.calls)
	return total
}

// wantCalls checks how many were made since the last check.
func (n *node) wantCalls(least, most int) {
	n.Helper()
	calls := n.takeCalls()
	n.Logf("%d calls", calls)
	if calls < least || calls > most {
		n.Errorf("%d calls, want %d to %d", calls, least, most)
	}
}

func (n *node) wantLogs(got []Log, filter Filter, blocks Range) {
	n.Helper()
	slices.SortFunc(got, chainOrder)
	want := n.naive(filter, blocks)
	if !slices.EqualFunc(got, want, func(a, b Log) bool { return a.Index == b.Index }) {
		n.Errorf("blocks %v: got %d logs that are not the %d wanted", blocks, len(got), len(want))
	}
}

// read checks that a scan's pages are in order, have no holes, and have exactly their logs.
func (n *node) read(scan Scan) {
	n.Helper()
	scan.Recent = scan.Blocks.Last
	covered := uint64(0)
	for page, err := range n.Pages(n.Context(), scan) {
		if err != nil {
			n.Error(err)
			return
		}
		follows := page.Blocks.First == scan.Blocks.First+covered
		if scan.Backward {
			follows = page.Blocks.Last == scan.Blocks.Last-covered
		}
		if !follows || page.Blocks.First > page.Blocks.Last {
			n.Errorf("the page %v comes after %d blocks of %v", page.Blocks, covered, scan.Blocks)
		}
		covered += page.Blocks.Width()
		n.wantLogs(page.Logs, scan.Filter, page.Blocks)
		clear(page.Logs) // they are the caller's
	}
	if covered != scan.Blocks.Width() {
		n.Errorf("%d blocks of %v were covered", covered, scan.Blocks)
	}
}

// failure returns the error with which a scan ends.
func (n *node) failure(ctx context.Context, scan Scan) (last error) {
	scan.Recent = scan.Blocks.Last
	for _, err := range n.Pages(ctx, scan) {
		last = err
	}
	return last
}
