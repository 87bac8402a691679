package replay

import (
	"net/http/httptest"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestBlocksByHash(t *testing.T) {
	server := httptest.NewServer(NewGroups(GroupsConfig{Groups: 3, EventsPerGroup: 2, MembersPerEvent: 1, EventsPerBlock: 2}))
	defer server.Close()
	client := must.Get(rpc.Dial(server.URL))
	var head struct{ Hash common.Hash }
	must.Do(client.Call(&head, "eth_getBlockByNumber", "latest", false))
	known := map[string]any{"blockHash": head.Hash}
	madeUp := map[string]any{"blockHash": common.Hash{31: 1}}

	var logs []simchain.Log
	must.Do(client.Call(&logs, "eth_getLogs", known))
	if len(logs) != 2 || logs[0].BlockHash != head.Hash || client.Call(nil, "eth_getLogs", madeUp) == nil {
		t.Errorf("a made-up hash passes, or the head's logs are not %v", logs)
	}
	for _, form := range []bundle.Form{bundle.Multicall3, bundle.CreationCode} {
		message := form.Message([]bundle.Call{{To: Contract, Input: counterSelector[:]}})
		var output hexutil.Bytes
		must.Do(client.Call(&output, "eth_call", message, known))
		if got := must.Get(form.Results(output, 1))[0]; common.Hash(got.Output) != (common.Hash{31: 3}) {
			t.Errorf("%T gives %v", form, got)
		}
		if client.Call(nil, "eth_call", message, madeUp) == nil {
			t.Errorf("%T passes at a made-up hash", form)
		}
	}
}
