package hosted

import (
	"encoding/json"
	"math/big"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

var registryABI = must.Get(bindings.RegistryMetaData.ParseABI())

func param[T any](raw json.RawMessage) (value T) {
	must.Do(json.Unmarshal(raw, &value))
	return value
}

func (e *Endpoint) answer(method string, params []json.RawMessage) (result any, err error) {
	refusal := e.admit(method)
	defer func() { e.leave(err != nil) }()
	if time.Sleep(e.plan.RoundTrip); refusal != nil {
		return nil, refusal
	}
	switch method {
	case "eth_chainId":
		return hexutil.Uint64(simchain.ChainID), nil
	case "eth_syncing":
		return false, nil
	case "eth_getBlockByNumber":
		return e.header(e.number(params[0])), nil
	case "eth_getBlockByHash":
		return e.header(numberOf(param[common.Hash](params[0]))), nil
	case "eth_getLogs":
		filter := param[struct {
			FromBlock, ToBlock hexutil.Uint64
			BlockHash          *common.Hash
		}](params[0])
		if filter.BlockHash != nil {
			return e.logs(numberOf(*filter.BlockHash), numberOf(*filter.BlockHash))
		}
		return e.logs(uint64(filter.FromBlock), uint64(filter.ToBlock))
	case "eth_getCode":
		return e.withState(param[common.Address](params[0]), params[1], func(int) []byte { return []byte{0xfe} })
	case "eth_call":
		message := param[struct {
			To   common.Address
			Data hexutil.Bytes
		}](params[0])
		return e.withState(message.To, params[1], func(version int) []byte { return e.view(message.Data, version) })
	}
	return nil, &simchain.Error{Code: -32601, Message: "the method does not exist"}
}

func (e *Endpoint) number(tag json.RawMessage) uint64 {
	if number, err := hexutil.DecodeUint64(param[string](tag)); err == nil {
		return number
	}
	return e.Head()
}

func hashOf(block uint64) common.Hash { return common.BigToHash(new(big.Int).SetUint64(block + 1)) }

func numberOf(hash common.Hash) uint64 { return hash.Big().Uint64() - 1 }

func (e *Endpoint) header(block uint64) any {
	if block > e.Head() {
		return nil
	}
	return map[string]any{
		"number": hexutil.Uint64(block), "hash": hashOf(block), "parentHash": hashOf(block - 1), "timestamp": hexutil.Uint64(e.timeOf(block).Unix()),
		// Ponder needs the rest.
		"transactions": []any{}, "logsBloom": hexutil.Bytes(make([]byte, 256)), "miner": common.Address{}, "extraData": "0x",
		"gasUsed": "0x0", "gasLimit": "0x0", "stateRoot": common.Hash{}, "receiptsRoot": common.Hash{}, "transactionsRoot": common.Hash{},
	}
}

// log is of no transaction, as a system call's is.
type log struct {
	simchain.Log
	TxHash  common.Hash    `json:"transactionHash"`
	TxIndex hexutil.Uint64 `json:"transactionIndex"`
}

func (e *Endpoint) logs(first, last uint64) (any, error) {
	if e.plan.MaxRange > 0 && last-first >= e.plan.MaxRange {
		return nil, &simchain.Error{Code: -32602, Message: "the block range is too wide"}
	}
	logs := []log{}
	emit := func(block uint64, name string, args ...any) {
		event := registryABI.Events[name]
		logs = append(logs, log{Log: simchain.Log{
			Address: simchain.Contract, Topics: []common.Hash{event.ID}, Data: must.Get(event.Inputs.Pack(args...)),
			BlockNumber: hexutil.Uint64(block), BlockHash: hashOf(block), Index: hexutil.Uint64(len(logs)),
		}})
	}
	if first <= Deployment && Deployment <= last {
		emit(Deployment, "TreeCreated", uint8(depth), new(big.Int))
	}
	for index := e.versionAt(max(first, 1) - 1); index < e.versionAt(last); index++ {
		after := e.states[index+1]
		emit(e.blocks[index], "LeavesInserted", after.Version, uint64(index), []*big.Int{leafAt(uint64(index)).Big()}, after.Root.Big())
	}
	return logs, nil
}

func (e *Endpoint) withState(address common.Address, tag json.RawMessage, read func(version int) []byte) (any, error) {
	block := e.number(tag)
	if e.plan.IgnoresBlock {
		block = e.Head()
	}
	switch {
	case block > e.Head(), block < e.plan.StateFrom && block+recentStates <= e.Head():
		return nil, &simchain.Error{Code: -32000, Message: "missing trie node"}
	case block < Deployment, address != simchain.Contract:
		return "0x", nil
	}
	return hexutil.Bytes(read(e.versionAt(block))), nil
}

func (e *Endpoint) view(input []byte, version int) []byte {
	state := e.states[version]
	for name, outputs := range map[string][]any{
		"depth": {uint8(depth)}, "zeroValue": {new(big.Int)}, "isLeanTree": {false}, "state": {state.Version, state.Size, state.Root.Big()},
	} {
		if method := registryABI.Methods[name]; string(method.ID) == string(input) {
			return must.Get(method.Outputs.Pack(outputs...))
		}
	}
	return nil
}
