package simchain

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/internal/test/multicall"
	"github.com/treeline/treeline/internal/test/must"
)

var (
	errNoMethod = &Error{Code: -32601, Message: "the method does not exist"}
	errNoHeader = &Error{Code: -32000, Message: "header not found"}
	errNoState  = &Error{Code: -32000, Message: "missing trie node"}
	errPruned   = &Error{Code: 4444, Message: "pruned history unavailable"}
)

// node is the chain as an endpoint with some habits sees it during one call.
type node struct {
	Habits
	blocks  []*block
	orphans []Log
}

func param[T any](raw json.RawMessage) (value T) {
	must.Do(json.Unmarshal(raw, &value))
	return value
}

func (c *Chain) answer(habits Habits, method string, params []json.RawMessage) (any, error) {
	c.mu.Lock()
	n := node{habits, c.blocks[:max(len(c.blocks)-habits.Lag, 1)], c.orphans}
	c.mu.Unlock()
	switch method {
	case "eth_chainId":
		return hexutil.Uint64(cmp.Or(n.ChainID, ChainID)), nil
	case "eth_syncing":
		if n.Syncing == nil {
			return false, nil
		}
		return n.Syncing, nil
	case "eth_getBlockByNumber":
		return n.header(n.block(params[0]))
	case "eth_getBlockReceipts":
		return n.receipts(n.block(params[0]))
	case "eth_getLogs":
		return n.logs(param[filter](params[0]))
	case "eth_getCode":
		return n.withState(params[1], func(b *block) []byte {
			if b.hasCode(param[common.Address](params[0])) {
				return []byte{0xfe}
			}
			return []byte{}
		})
	case "eth_call":
		message := param[struct {
			To   common.Address
			Data hexutil.Bytes
		}](params[0])
		return n.withState(params[1], func(b *block) []byte { return b.call(message.To, message.Data) })
	}
	return nil, errNoMethod
}

func (n node) block(raw json.RawMessage) *block {
	switch tag := param[string](raw); tag {
	case "latest":
		return n.blocks[len(n.blocks)-1]
	case "safe", "finalized":
		if n.Finality > 0 {
			return n.blocks[max(len(n.blocks)-1-n.Finality, 0)]
		}
	default:
		if number := hexutil.MustDecodeUint64(tag); number < uint64(len(n.blocks)) {
			return n.blocks[number]
		}
	}
	return nil
}

// header has none of the fields from which go-ethereum would compute a hash.
func (n node) header(b *block) (any, error) {
	switch {
	case b == nil, b.Number < n.PrunedBelow && n.Pruned == Silent:
		return nil, nil
	case b.Number < n.PrunedBelow:
		return nil, errPruned
	}
	header := map[string]any{"number": hexutil.Uint64(b.Number), "hash": b.Hash, "parentHash": b.parent, "nonce": nil}
	if !b.time.IsZero() {
		header["timestamp"] = hexutil.Uint64(b.time.Unix())
	}
	return header, nil
}

func (n node) receipts(b *block) (any, error) {
	switch {
	case n.NoReceipts:
		return nil, errNoMethod
	case b == nil, b.Number < n.PrunedBelow && n.Pruned == Silent:
		return nil, nil
	case b.Number < n.PrunedBelow:
		return nil, errPruned
	}
	return []any{map[string]any{"logs": b.logs}}, nil
}

type filter struct {
	FromBlock, ToBlock hexutil.Uint64
	Address            json.RawMessage // one or a list
	Topics             [][]common.Hash
}

func (f filter) apply(logs []Log) []Log {
	return slices.DeleteFunc(slices.Clone(logs), func(log Log) bool {
		return log.BlockNumber < f.FromBlock || log.BlockNumber > f.ToBlock || !slices.Contains(f.Topics[0], log.Topics[0]) ||
			!bytes.Contains(f.Address, []byte(hexutil.Encode(log.Address[:]))) ||
			len(f.Topics) > 1 && (len(log.Topics) < 2 || !slices.Contains(f.Topics[1], log.Topics[1]))
	})
}

func (n node) logs(f filter) (any, error) {
	first, last := uint64(f.FromBlock), uint64(f.ToBlock)
	switch {
	case first > last:
		return nil, &Error{Code: -32602, Message: "invalid block range"}
	case n.MaxRange > 0 && last-first >= n.MaxRange:
		return nil, cmp.Or(n.RangeError, &Error{Code: -32005, Message: "query exceeds the block range"})
	case first < n.PrunedBelow && n.Pruned == Refused:
		return nil, errPruned
	}
	logs := []Log{}
	for number := max(first, n.PrunedBelow); number <= last && number < uint64(len(n.blocks)); number++ {
		logs = append(logs, f.apply(n.blocks[number].logs)...)
	}
	if n.MaxLogs > 0 && len(logs) > n.MaxLogs {
		return nil, n.RangeError
	}
	if n.Tamper != nil {
		logs = n.Tamper(logs, f.apply(n.orphans))
	}
	return logs, nil
}

// withState takes nil from read for a revert.
func (n node) withState(tag json.RawMessage, read func(*block) []byte) (any, error) {
	b := n.block(tag)
	switch {
	case b == nil:
		return nil, errNoHeader
	case n.IgnoresBlock:
		b = n.blocks[len(n.blocks)-1]
	case n.StateDepth > 0 && b.Number+n.StateDepth < uint64(len(n.blocks)):
		return nil, errNoState
	}
	if output := read(n.blocks[b.Number-min(b.Number, n.StateLag)]); output != nil {
		return hexutil.Bytes(output), nil
	}
	return nil, &Error{Code: 3, Message: "execution reverted"}
}

func (b *block) hasCode(address common.Address) bool {
	return address == Contract && b.after != nil || address == multicall.Address && b.multicall || slices.Contains(b.others, address)
}

func (b *block) call(to common.Address, input []byte) []byte {
	switch {
	case !b.hasCode(to):
		return []byte{}
	case to == Contract:
		return b.after.call(input)
	case to == multicall.Address:
		return multicall.Aggregate(input, b.call)
	}
	return others[to].view(b, input)
}

func (v *Version) call(input []byte) []byte {
	if v.Tree.Lean && bytes.Equal(input, crypto.Keccak256([]byte("isLeanTree()"))[:4]) {
		return common.Hash{31: 1}.Bytes()
	}
	method, err := registryABI.MethodById(input)
	if err != nil {
		return nil
	}
	outputs := map[string][]any{
		"depth":     {uint8(v.Tree.Depth)},
		"zeroValue": {v.Tree.Zero.Big()},
		"state":     {v.Version, v.Size, v.Root.Big()},
	}
	if method.Name == "frontier" {
		outputs[method.Name] = []any{v.peaks()}
	}
	if outputs[method.Name] == nil {
		return nil
	}
	return must.Get(method.Outputs.Pack(outputs[method.Name]...))
}

func (v *Version) peaks() (peaks []*big.Int) {
	levels := v.Tree.Levels()
	for level := range v.Tree.Depth + 1 {
		peak := new(big.Int)
		if complete := v.Size >> level; complete%2 == 1 {
			peak = levels[level][complete-1].Big()
		}
		peaks = append(peaks, peak)
	}
	return peaks
}
