// Package multicall runs bundles of calls for mock chains, in both forms of package bundle.
package multicall

import (
	"bytes"
	"errors"
	"math/big"
	"strings"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/internal/test/must"
)

// Address is that of Multicall3, on nearly every chain.
var Address = common.HexToAddress("0xcA11bde05977b3631167028862bE2a173976CA11")

var aggregate3 = must.Get(abi.JSON(strings.NewReader(`[{"type": "function", "name": "aggregate3",
	"inputs": [{"name": "calls", "type": "tuple[]", "components": [
		{"name": "to", "type": "address"}, {"name": "mayFail", "type": "bool"}, {"name": "input", "type": "bytes"}]}],
	"outputs": [{"type": "tuple[]", "components": [{"name": "OK", "type": "bool"}, {"name": "output", "type": "bytes"}]}]}]`))).Methods["aggregate3"]

var program = bundle.CreationCode.Message(nil)["data"].(hexutil.Bytes)

// Message is the first parameter of eth_call.
type Message struct {
	To   *common.Address // nil for creation code
	Data hexutil.Bytes
}

// State is a mock chain at one block.
type State struct {
	HasMulticall bool
	// View answers a call of any other address.
	View func(bundle.Call) bundle.Result
}

// Returned is the result of a view that gives nil for a revert with no data.
func Returned(output []byte) bundle.Result { return bundle.Result{OK: output != nil, Output: output} }

type call struct {
	To      common.Address
	MayFail bool
	Input   []byte
}

// Size returns how many calls the message bundles, which is 0 if it is no bundle.
func (m Message) Size() int {
	var calls []call
	switch {
	case m.To == nil:
		calls, _ = decodeCreation(m.Data)
	case *m.To == Address:
		calls, _ = decodeAggregate(m.Data)
	}
	return len(calls)
}

// Run answers a message, be it a bundle or not. An error is a failure other than a revert.
func (s State) Run(m Message) (bundle.Result, error) {
	if m.To == nil {
		return s.create(m.Data)
	}
	return s.call(*m.To, m.Data), nil
}

func (s State) call(to common.Address, input []byte) bundle.Result {
	switch {
	case to != Address:
		return s.View(bundle.Call{To: to, Input: input})
	case !s.HasMulticall:
		return bundle.Result{OK: true}
	}
	calls, ok := decodeAggregate(input)
	if !ok {
		return bundle.Result{}
	}
	results := make([]bundle.Result, len(calls))
	for i, call := range calls {
		results[i] = s.call(call.To, call.Input)
		if !results[i].OK && !call.MayFail {
			return bundle.Result{}
		}
	}
	return Returned(must.Get(aggregate3.Outputs.Pack(results)))
}

func decodeAggregate(input []byte) (calls []call, ok bool) {
	arguments, ok := bytes.CutPrefix(input, aggregate3.ID)
	values, err := aggregate3.Inputs.Unpack(arguments)
	if !ok || err != nil {
		return nil, false
	}
	must.Do(aggregate3.Inputs.Copy(&calls, values))
	return calls, true
}

func (s State) create(code []byte) (bundle.Result, error) {
	calls, ok := decodeCreation(code)
	switch {
	case !ok:
		return bundle.Result{}, errors.New("invalid opcode")
	case len(code) > params.MaxInitCodeSize:
		return bundle.Result{}, errors.New("max initcode size exceeded")
	}
	var output []byte
	for _, call := range calls {
		result := s.call(call.To, call.Input)
		header := big.NewInt(int64(len(result.Output))).FillBytes(make([]byte, 4))
		if result.OK {
			header[0] = 1
		}
		output = append(append(output, header...), result.Output...)
	}
	if len(output) > params.MaxCodeSize {
		return bundle.Result{}, errors.New("max code size exceeded")
	}
	return bundle.Result{OK: true, Output: output}, nil
}

func decodeCreation(code []byte) (calls []call, ok bool) {
	rest, ok := bytes.CutPrefix(code, program)
	for ok && len(rest) >= 32 {
		size := new(big.Int).SetBytes(rest[:12]).Uint64()
		if size > uint64(len(rest)-32) {
			return nil, false
		}
		calls = append(calls, call{To: common.Address(rest[12:32]), Input: rest[32 : 32+size]})
		rest = rest[32+size:]
	}
	return calls, ok && len(rest) == 0
}
