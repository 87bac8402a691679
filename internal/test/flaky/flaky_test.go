package flaky

import (
	"net/http/httptest"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestLogsAreWithheldByHashToo(t *testing.T) {
	node := httptest.NewServer(simchain.Deployed(4, false).Endpoint(simchain.Habits{}))
	defer node.Close()
	proxy := Start(t, node.URL, 1)
	proxy.Set(Faults{NoLogsFrom: 1})
	client := must.Get(rpc.Dial(proxy.URL))
	for block, withheld := range []bool{false, true} {
		var header struct{ Hash common.Hash }
		must.Do(client.Call(&header, "eth_getBlockByNumber", hexutil.Uint64(block), false))
		if err := client.Call(nil, "eth_getLogs", map[string]any{"blockHash": header.Hash}); (err != nil) != withheld {
			t.Errorf("block %d: %v", block, err)
		}
	}
}
