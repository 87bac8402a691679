package anvil

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http/httptest"

	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/test/simchain"
)

// EditingReceipts returns a second URL of the node, whose receipts are as another chain's. beforeSend runs ahead of each transaction.
func (n *Node) EditingReceipts(edit func(receipt map[string]any), beforeSend func()) string {
	server := httptest.NewServer(simchain.Answerer(func(method string, params []json.RawMessage) (any, error) {
		if method == "eth_sendRawTransaction" {
			beforeSend()
		}
		var args []any
		for _, param := range params {
			args = append(args, param)
		}
		var result any
		if err := n.rpc.Call(&result, method, args...); err != nil {
			refusal := &simchain.Error{Code: -32000, Message: err.Error()}
			if withData, ok := errors.AsType[rpc.DataError](err); ok && withData.ErrorData() != nil {
				refusal.Data = fmt.Sprint(withData.ErrorData())
			}
			return nil, refusal
		}
		if receipt, found := result.(map[string]any); found && method == "eth_getTransactionReceipt" {
			edit(receipt)
		}
		return result, nil
	}))
	n.t.Cleanup(server.Close)
	return server.URL
}
