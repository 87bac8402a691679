package bundle_test

import (
	"bytes"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/tracing"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/core/vm/runtime"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
)

var (
	echo     = common.Address{0: 0xff, 19: 1} // returns its input
	reverter = common.Address{0: 0xff, 19: 2} // reverts with its input
	burner   = common.Address{0: 0xff, 19: 3} // burns all its gas
	writer   = common.Address{0: 0xff, 19: 4} // is no view
	nobody   = common.Address{0: 0xff, 19: 5}

	copyInput = []vm.OpCode{vm.CALLDATASIZE, vm.PUSH1, 0, vm.PUSH1, 0, vm.CALLDATACOPY, vm.CALLDATASIZE, vm.PUSH1, 0}
	contracts = map[common.Address][]byte{
		echo:     assemble(append(copyInput, vm.RETURN)...),
		reverter: assemble(append(copyInput, vm.REVERT)...),
		burner:   assemble(vm.INVALID),
		writer:   assemble(vm.PUSH1, 1, vm.PUSH1, 1, vm.SSTORE),
	}
)

func assemble(ops ...vm.OpCode) (code []byte) {
	for _, op := range ops {
		code = append(code, byte(op))
	}
	return code
}

// input starts with the byte that code must not start with.
func input(size int) []byte {
	data := make([]byte, size)
	for i := range data {
		data[i] = 0xef + byte(i)
	}
	return data
}

func samples() map[string][]bundle.Call {
	mixed := []bundle.Call{{To: echo, Input: input(4)}, {To: burner}, {To: nobody, Input: input(36)}, {To: writer}}
	for _, size := range []int{0, 1, 31, 32, 33, 100, 300, 4} {
		mixed = append(mixed, bundle.Call{To: reverter, Input: input(size)}, bundle.Call{To: echo, Input: input(size)})
	}
	burners := slices.Repeat([]bundle.Call{{To: burner}}, 5)
	most := bundle.CreationCode.Most()
	return map[string][]bundle.Call{
		"none":                nil,
		"one":                 {{To: echo, Input: input(32)}},
		"mixed":               mixed,
		"the longest answers": slices.Repeat([]bundle.Call{{To: reverter, Input: input(132)}}, most),
		"the longest inputs":  slices.Repeat([]bundle.Call{{To: nobody, Input: input(240)}}, most),
		"burners first":       slices.Concat(burners, slices.Repeat([]bundle.Call{{To: echo, Input: input(96)}}, most-len(burners))),
	}
}

func resultsOf(calls []bundle.Call) []bundle.Result {
	results := make([]bundle.Result, len(calls))
	for i, call := range calls {
		results[i].OK = call.To == echo || call.To == nobody
		if call.To == echo || call.To == reverter {
			results[i].Output = call.Input
		}
	}
	return results
}

func requireResults(t *testing.T, form bundle.Form, output []byte, calls []bundle.Call) {
	t.Helper()
	got, err := form.Results(output, len(calls))
	same := func(a, b bundle.Result) bool { return a.OK == b.OK && bytes.Equal(a.Output, b.Output) }
	if want := resultsOf(calls); err != nil || !slices.EqualFunc(got, want, same) {
		t.Fatalf("got %v and %v, want %v", got, err, want)
	}
}

func dataOf(form bundle.Form, calls []bundle.Call) []byte {
	return form.Message(calls)["data"].(hexutil.Bytes)
}

var aggregate3 = must.Get(abi.JSON(strings.NewReader(`[{"type": "function", "name": "aggregate3",
	"inputs": [{"type": "tuple[]", "components": [
		{"name": "to", "type": "address"}, {"name": "allowFailure", "type": "bool"}, {"name": "input", "type": "bytes"}]}],
	"outputs": [{"type": "tuple[]", "components": [{"name": "OK", "type": "bool"}, {"name": "output", "type": "bytes"}]}]}]`))).Methods["aggregate3"]

func TestMulticall3AgreesWithTheABICoder(t *testing.T) {
	type call3 struct {
		To           common.Address
		AllowFailure bool
		Input        []byte
	}
	for name, calls := range samples() {
		t.Run(name, func(t *testing.T) {
			var list []call3
			for _, call := range calls {
				list = append(list, call3{call.To, true, call.Input})
			}
			want := slices.Concat(aggregate3.ID, must.Get(aggregate3.Inputs.Pack(list)))
			if got := dataOf(bundle.Multicall3, calls); !bytes.Equal(got, want) {
				t.Errorf("got %x, want %x", got, want)
			}
			requireResults(t, bundle.Multicall3, must.Get(aggregate3.Outputs.Pack(resultsOf(calls))), calls)
		})
	}
}

// create runs creation code on go-ethereum's EVM. A nil config has the recent forks.
func create(config *params.ChainConfig, code []byte) ([]byte, error) {
	accounts := must.Get(state.New(types.EmptyRootHash, state.NewDatabaseForTesting()))
	for address, code := range contracts {
		accounts.SetCode(address, code, tracing.CodeChangeUnspecified)
	}
	output, _, _, err := runtime.Create(code, &runtime.Config{ChainConfig: config, State: accounts, GasLimit: 30e6})
	return output, err
}

func TestCreationCodeRunsOnOldAndNewEVMs(t *testing.T) {
	zero := new(big.Int)
	constantinople := &params.ChainConfig{
		ChainID: common.Big1, HomesteadBlock: zero, EIP150Block: zero, EIP155Block: zero, EIP158Block: zero,
		ByzantiumBlock: zero, ConstantinopleBlock: zero,
	}
	for fork, config := range map[string]*params.ChainConfig{"Constantinople": constantinople, "recent": nil} {
		for name, calls := range samples() {
			t.Run(fork+"/"+name, func(t *testing.T) {
				code := dataOf(bundle.CreationCode, calls)
				if len(code) > params.MaxInitCodeSize {
					t.Errorf("the code has %d bytes", len(code))
				}
				requireResults(t, bundle.CreationCode, must.Get(create(config, code)), calls)
			})
		}
	}
}

func TestCreationCodeRunsOnAnvil(t *testing.T) {
	node := anvil.Start(t)
	for address, code := range contracts {
		node.Call(nil, "anvil_setCode", address, hexutil.Bytes(code))
	}
	for _, calls := range samples() {
		var output hexutil.Bytes
		node.Call(&output, "eth_call", bundle.CreationCode.Message(calls), "latest")
		requireResults(t, bundle.CreationCode, output, calls)
	}
}

// answers returns each form's answer to some calls.
func answers(calls []bundle.Call) map[bundle.Form][]byte {
	return map[bundle.Form][]byte{
		bundle.Multicall3:   must.Get(aggregate3.Outputs.Pack(resultsOf(calls))),
		bundle.CreationCode: must.Get(create(nil, dataOf(bundle.CreationCode, calls))),
	}
}

func TestAnAnswerOfTheWrongLengthIsAnError(t *testing.T) {
	calls := samples()["mixed"]
	for form, output := range answers(calls) {
		longer := slices.Concat(output, make([]byte, 64))
		for size := range len(longer) {
			if _, err := form.Results(longer[:size], len(calls)); err == nil && size != len(output) {
				t.Errorf("%T takes %d bytes for %d", form, size, len(output))
			}
		}
		for _, count := range []int{-1, 0, len(calls) - 1, len(calls) + 1} {
			if _, err := form.Results(output, count); err == nil {
				t.Errorf("%T takes %d results for %d", form, len(calls), count)
			}
		}
	}
}

// FuzzResults checks that whatever is accepted means what an independent coder takes it to mean.
func FuzzResults(f *testing.F) {
	for _, calls := range [][]bundle.Call{nil, samples()["one"], samples()["mixed"][:8]} {
		for _, output := range answers(calls) {
			f.Add(output, len(calls))
		}
	}
	f.Fuzz(func(t *testing.T, output []byte, count int) {
		if results, err := bundle.Multicall3.Results(output, count); err == nil {
			want := must.Get(aggregate3.Outputs.Pack(must.Get(aggregate3.Outputs.Unpack(output))...))
			if got := must.Get(aggregate3.Outputs.Pack(results)); len(results) != count || !bytes.Equal(got, want) {
				t.Errorf("Multicall3 gives %v", results)
			}
		}
		if results, err := bundle.CreationCode.Results(output, count); err == nil && len(output) <= params.MaxCodeSize {
			var calls []bundle.Call
			for _, result := range results {
				to := map[bool]common.Address{true: echo, false: reverter}[result.OK]
				calls = append(calls, bundle.Call{To: to, Input: result.Output})
			}
			if again := must.Get(create(nil, dataOf(bundle.CreationCode, calls))); len(results) != count || !bytes.Equal(again, output) {
				t.Errorf("CreationCode gives %v", results)
			}
		}
	})
}

func BenchmarkMulticall3(b *testing.B) {
	calls := slices.Repeat([]bundle.Call{{To: echo, Input: input(36)}}, bundle.Multicall3.Most())
	output := must.Get(aggregate3.Outputs.Pack(resultsOf(calls)))
	for b.Loop() {
		bundle.Multicall3.Message(calls)
		must.Get(bundle.Multicall3.Results(output, len(calls)))
	}
}
