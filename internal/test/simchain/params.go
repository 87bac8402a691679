package simchain

import (
	"encoding/json"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/test/must"
)

func param[T any](raw json.RawMessage) (value T) {
	must.Do(json.Unmarshal(raw, &value))
	return value
}

// blockName is a number, a tag or a hash.
type blockName = rpc.BlockNumberOrHash

// Filter is the parameter of eth_getLogs.
type Filter struct {
	FromBlock, ToBlock *hexutil.Uint64
	BlockHash          *common.Hash
	Address            anyOf[common.Address]
	Topics             []anyOf[common.Hash]
}

// bounds returns the range, if there is one. It refuses a filter that has both a range and a hash, or neither.
func (f Filter) bounds() (first, last uint64, err error) {
	switch {
	case f.BlockHash != nil && f.FromBlock == nil && f.ToBlock == nil:
		return 0, 0, nil
	case f.BlockHash != nil, f.FromBlock == nil, f.ToBlock == nil, *f.FromBlock > *f.ToBlock:
		return 0, 0, &Error{Code: -32602, Message: "invalid block range"}
	}
	return uint64(*f.FromBlock), uint64(*f.ToBlock), nil
}

// Matches reports whether a log has the address and the topics that are asked for.
func (f Filter) Matches(log Log) bool {
	for i, topics := range f.Topics {
		if i >= len(log.Topics) || !topics.allows(log.Topics[i]) {
			return false
		}
	}
	return f.Address.allows(log.Address)
}

// anyOf is one value or a list in JSON. If it is empty, it allows all values.
type anyOf[T comparable] []T

func (a *anyOf[T]) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	return json.Unmarshal(text, (*[]T)(a))
}

func (a anyOf[T]) allows(value T) bool { return len(a) == 0 || slices.Contains(a, value) }
