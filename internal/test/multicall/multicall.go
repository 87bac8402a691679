// Package multicall is Multicall3 for mock chains.
package multicall

import (
	"strings"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/internal/test/must"
)

// Address is the same on nearly every chain.
var Address = common.HexToAddress("0xcA11bde05977b3631167028862bE2a173976CA11")

var aggregate3 = must.Get(abi.JSON(strings.NewReader(`[{"type": "function", "name": "aggregate3",
	"inputs": [{"name": "calls", "type": "tuple[]", "components": [
		{"name": "to", "type": "address"}, {"name": "mayFail", "type": "bool"}, {"name": "input", "type": "bytes"}]}],
	"outputs": [{"type": "tuple[]", "components": [{"name": "ok", "type": "bool"}, {"name": "output", "type": "bytes"}]}]}]`))).Methods["aggregate3"]

// Aggregate answers a call of aggregate3. As for view, nil is a revert.
func Aggregate(input []byte, view func(to common.Address, input []byte) []byte) []byte {
	var calls []struct {
		To      common.Address
		MayFail bool
		Input   []byte
	}
	must.Do(aggregate3.Inputs.Copy(&calls, must.Get(aggregate3.Inputs.Unpack(input[4:]))))
	results := make([]struct {
		Ok     bool
		Output []byte
	}, len(calls))
	for i, call := range calls {
		output := view(call.To, call.Input)
		if results[i].Ok, results[i].Output = output != nil, output; output == nil && !call.MayFail {
			return nil
		}
	}
	return must.Get(aggregate3.Outputs.Pack(results))
}
