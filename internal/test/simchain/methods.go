package simchain

import (
	"cmp"
	"encoding/json"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/test/multicall"
)

var (
	errNoMethod     = &Error{Code: -32601, Message: "the method does not exist"}
	errNoHashes     = &Error{Code: -32602, Message: "a block must be given by its number"}
	errNoRecipient  = &Error{Code: -32602, Message: "the call has no recipient"}
	errNoHeader     = &Error{Code: -32000, Message: "header not found"}
	errNotCanonical = &Error{Code: -32000, Message: "hash is not currently canonical"}
	errNoState      = &Error{Code: -32000, Message: "missing trie node"}
	errNoGas        = &Error{Code: -32000, Message: "out of gas"}
	errAddresses    = &Error{Code: -32000, Message: "exceed max addresses or topics per search position"}
	errRange        = &Error{Code: -32005, Message: "query exceeds the block range"}
	errPruned       = &Error{Code: 4444, Message: "pruned history unavailable"}
)

// node is the chain as an endpoint with some habits sees it during one call.
type node struct {
	Habits
	chain   *Chain
	blocks  []*block // up to its head
	orphans []Log
}

func (b Branch) node(habits Habits) node {
	head := b.blocks[max(len(b.blocks)-1-habits.Lag, 0)].back(0)
	return node{habits, b.chain, b.blocks[:head.Number+1], b.orphans}
}

func (n node) answer(method string, params []json.RawMessage) (any, error) {
	switch method {
	case "eth_chainId":
		return hexutil.Uint64(cmp.Or(n.ChainID, ChainID)), nil
	case "eth_syncing":
		if n.Syncing == nil {
			return false, nil
		}
		return n.Syncing, nil
	case "eth_getBlockByNumber", "eth_getBlockByHash":
		return n.header(param[blockName](params[0]))
	case "eth_getBlockReceipts":
		return n.receipts(param[blockName](params[0]))
	case "eth_getLogs":
		return n.logs(param[Filter](params[0]))
	case "eth_getCode":
		return n.code(param[common.Address](params[0]), param[blockName](params[1]))
	case "eth_call":
		return n.call(param[multicall.Message](params[0]), param[blockName](params[1]))
	}
	return nil, errNoMethod
}

func (n node) head() *block { return n.blocks[len(n.blocks)-1] }

// block returns nil if the node has none of that name.
func (n node) block(name blockName) (*block, error) {
	number, byNumber := name.Number()
	switch {
	case !byNumber:
		return n.blockByHash(*name.BlockHash, name.RequireCanonical)
	case number == rpc.LatestBlockNumber:
		return n.head(), nil
	case (number == rpc.SafeBlockNumber || number == rpc.FinalizedBlockNumber) && n.Finality > 0:
		return n.head().back(n.Finality), nil
	case number < 0, uint64(number) > n.head().Number, n.blocks[number].skipped:
		return nil, nil
	}
	return n.blocks[number], nil
}

func (n node) blockByHash(hash common.Hash, requireCanonical bool) (*block, error) {
	b := n.chain.blockByHash(hash)
	switch {
	case n.NoBlockHashes:
		return nil, errNoHashes
	case b == nil, b.isIn(n.blocks):
		return b, nil
	case n.ForgetsOrphans, n.Lag > 0 && b.Number > n.head().Number:
		return nil, nil
	case requireCanonical:
		return nil, errNotCanonical
	}
	return b, nil
}

// unpruned is block for the methods that need more than the state.
func (n node) unpruned(name blockName) (*block, error) {
	b, err := n.block(name)
	switch {
	case b == nil, b.Number >= n.PrunedBelow:
		return b, err
	case n.Pruned == Silent:
		return nil, nil
	}
	return nil, errPruned
}

// header has none of the fields from which go-ethereum would compute a hash.
func (n node) header(name blockName) (any, error) {
	b, err := n.unpruned(name)
	if b == nil {
		return nil, err
	}
	header := map[string]any{"number": hexutil.Uint64(b.Number), "hash": b.Hash, "parentHash": common.Hash{}, "nonce": nil}
	if b.below != nil {
		header["parentHash"] = b.below.Hash
	}
	switch {
	case b.time.IsZero():
	case n.Milliseconds:
		header["timestamp"] = hexutil.Uint64(b.time.UnixMilli())
	default:
		header["timestamp"] = hexutil.Uint64(b.time.Unix())
	}
	return header, nil
}

func (n node) receipts(name blockName) (any, error) {
	if n.NoReceipts {
		return nil, errNoMethod
	}
	b, err := n.unpruned(name)
	if b == nil {
		return nil, err
	}
	return []any{map[string]any{"logs": b.logs}}, nil
}

func (n node) logs(f Filter) (any, error) {
	first, last, err := f.bounds()
	if err != nil {
		return nil, err
	}
	height := uint64(len(n.blocks))
	blocks := n.blocks[min(first, height) : min(last, height-1)+1]
	if f.BlockHash != nil {
		b, err := n.blockByHash(*f.BlockHash, false)
		if b == nil {
			return nil, cmp.Or[error](err, errNoHeader)
		}
		blocks = []*block{b}
		first, last = b.Number, b.Number
	}
	switch {
	case n.MaxAddresses > 0 && len(f.Address) > n.MaxAddresses:
		return nil, errAddresses
	case n.MaxRange > 0 && last-first >= n.MaxRange:
		return nil, cmp.Or(n.RangeError, errRange)
	case first < n.PrunedBelow && n.Pruned == Refused:
		return nil, errPruned
	}
	logs := []Log{}
	for _, b := range blocks {
		for _, log := range b.logs {
			if b.Number >= n.PrunedBelow && f.Matches(log) {
				logs = append(logs, log)
			}
		}
	}
	if n.MaxLogs > 0 && len(logs) > n.MaxLogs {
		return nil, cmp.Or(n.RangeError, errRange)
	}
	if n.Tamper != nil {
		logs = n.Tamper(logs, n.orphanedLogs(f, first, last))
	}
	return logs, nil
}

// orphanedLogs returns those that a query would have matched on other branches.
func (n node) orphanedLogs(f Filter, first, last uint64) []Log {
	logs := []Log{}
	for _, log := range n.orphans {
		inRange := first <= uint64(log.BlockNumber) && uint64(log.BlockNumber) <= last
		askedFor := f.BlockHash != nil && *f.BlockHash == log.BlockHash
		if inRange && !askedFor && f.Matches(log) {
			logs = append(logs, log)
		}
	}
	return logs
}

// state returns the block whose state the node answers with.
func (n node) state(name blockName) (*block, error) {
	b, err := n.block(name)
	switch {
	case b == nil:
		return nil, cmp.Or[error](err, errNoHeader)
	case n.IgnoresBlock:
		if !b.isIn(n.blocks) {
			n.chain.misanswered.Store(b.Hash, true)
		}
		b = n.head()
	case n.StateDepth > 0 && b.Number+n.StateDepth <= n.head().Number:
		return nil, errNoState
	}
	return b.back(int(n.StateLag)), nil
}

func (n node) code(address common.Address, name blockName) (any, error) {
	b, err := n.state(name)
	switch {
	case err != nil:
		return nil, err
	case b.hasCode(address):
		return hexutil.Bytes{0xfe}, nil
	}
	return hexutil.Bytes{}, nil
}

func (n node) call(message multicall.Message, name blockName) (any, error) {
	b, err := n.state(name)
	switch {
	case err != nil:
		return nil, err
	case n.NoCreationCalls && message.To == nil:
		return nil, errNoRecipient
	case n.MaxBundle != 0 && message.Size() > max(n.MaxBundle, 0):
		return nil, errNoGas
	}
	return Call(multicall.State{HasMulticall: b.multicall, View: b.view}, message)
}

// Call answers an eth_call in the words of go-ethereum.
func Call(state multicall.State, message multicall.Message) (any, error) {
	result, err := state.Run(message)
	switch {
	case err != nil:
		return nil, &Error{Code: -32000, Message: err.Error()}
	case result.OK:
		return hexutil.Bytes(result.Output), nil
	}
	revert := &Error{Code: 3, Message: "execution reverted"}
	if reason, err := abi.UnpackRevert(result.Output); err == nil {
		revert.Message += ": " + reason
		revert.Data = hexutil.Bytes(result.Output)
	}
	return nil, revert
}
