package logs

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// Log has only the fields that are used, so that no chain's extras can upset decoding.
type Log struct {
	Address     common.Address `json:"address"`
	Topics      []common.Hash  `json:"topics"`
	Data        hexutil.Bytes  `json:"data"`
	BlockNumber hexutil.Uint64 `json:"blockNumber"`
	BlockHash   common.Hash    `json:"blockHash"`
	TxHash      common.Hash    `json:"transactionHash"`
	TxIndex     ordinal        `json:"transactionIndex"`
	Index       ordinal        `json:"logIndex"`
	Removed     bool           `json:"removed"`
}

// ordinal only puts logs in order, so one that is malformed counts as 0.
type ordinal uint64

func (o *ordinal) UnmarshalJSON(text []byte) error {
	number, _ := strconv.ParseUint(string(bytes.Trim(text, `"`)), 0, 64)
	*o = ordinal(number)
	return nil
}

// replySize is about how many bytes the logs took as a reply.
func replySize(logs []Log) (size int) {
	const envelope = 500 // the fields around the data
	for i := range logs {
		size += envelope + 2*len(logs[i].Data)
	}
	return size
}

// Range includes both ends.
type Range struct{ First, Last uint64 }

// Width counts the blocks.
func (r Range) Width() uint64 { return r.Last - r.First + 1 }

func (r Range) has(log Log) bool {
	return r.First <= uint64(log.BlockNumber) && uint64(log.BlockNumber) <= r.Last
}

// Page is the logs of a range, in no particular order.
type Page struct {
	Logs   []Log
	Blocks Range
}

// Filter chooses logs by their contract and their first topic, and by their second if any is given.
type Filter struct {
	Addresses      []common.Address
	Topics, Second []common.Hash
}

func (f Filter) equal(other Filter) bool {
	return slices.Equal(f.Addresses, other.Addresses) && slices.Equal(f.Topics, other.Topics) && slices.Equal(f.Second, other.Second)
}

func (f Filter) matches(log Log) bool {
	hasTopic := func(position int, wanted []common.Hash) bool {
		return position < len(log.Topics) && slices.Contains(wanted, log.Topics[position])
	}
	return slices.Contains(f.Addresses, log.Address) && hasTopic(0, f.Topics) && (len(f.Second) == 0 || hasTopic(1, f.Second))
}

// matching applies the filter again, rather than trust that the node did. It reuses the slice.
func (f Filter) matching(logs []Log, blocks Range) []Log {
	return slices.DeleteFunc(logs, func(log Log) bool { return log.Removed || !blocks.has(log) || !f.matches(log) })
}
