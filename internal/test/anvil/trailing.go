package anvil

import (
	"encoding/json"
	"net/http/httptest"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/test/simchain"
)

// Trailing returns a second URL of the node. There a receipt shows at once, and its block becomes the latest only after a delay.
func (n *Node) Trailing(delay time.Duration) string {
	var mu sync.Mutex
	var shown, newest hexutil.Uint64
	var since time.Time
	latest := func() any {
		mu.Lock()
		defer mu.Unlock()
		var head hexutil.Uint64
		if _ = n.rpc.Call(&head, "eth_blockNumber"); head != newest {
			newest, since = head, time.Now()
		}
		if time.Since(since) >= delay {
			shown = newest
		}
		return shown
	}
	server := httptest.NewServer(simchain.Answerer(func(method string, params []json.RawMessage) (any, error) {
		var args []any
		for _, param := range params {
			args = append(args, param)
		}
		if at := slices.IndexFunc(params, func(param json.RawMessage) bool { return string(param) == `"latest"` }); at >= 0 {
			args[at] = latest()
		} else if method == "eth_estimateGas" && len(args) == 1 {
			args = append(args, latest())
		}
		var result json.RawMessage
		if err := n.rpc.Call(&result, method, args...); err != nil {
			return nil, &simchain.Error{Code: -32000, Message: err.Error()}
		}
		return result, nil
	}))
	n.t.Cleanup(server.Close)
	return server.URL
}
