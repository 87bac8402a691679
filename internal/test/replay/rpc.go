package replay

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"net/http"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/test/multicall"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

type params struct {
	To                 common.Address
	Data               hexutil.Bytes
	FromBlock, ToBlock hexutil.Uint64
}

// history is what one contract has done. It has state only at its head.
type history interface {
	head() uint64
	// view returns nothing for a function that the contract lacks.
	view(input []byte) []byte
	// logs may reuse the memory of one log for the next.
	logs(first, last uint64) iter.Seq[log]
}

type log struct {
	block  uint64
	topics []common.Hash
	data   words
}

func serve(h history, w http.ResponseWriter, r *http.Request) {
	var call struct {
		ID     json.RawMessage
		Method string
		Params []json.RawMessage
	}
	if json.NewDecoder(r.Body).Decode(&call) != nil {
		return // the caller was stopped
	}
	out := bufio.NewWriterSize(w, 64<<10)
	defer out.Flush()
	fmt.Fprintf(out, `{"jsonrpc":"2.0","id":%s,"result":`, call.ID)
	switch call.Method {
	case "eth_chainId":
		fmt.Fprint(out, `"0x309"`)
	case "eth_getCode":
		fmt.Fprint(out, `"0xfe"`)
	case "eth_getBlockByNumber":
		writeHeader(out, h, decode[string](call.Params[0]))
	case "eth_call":
		fmt.Fprintf(out, `"0x%x"`, answer(h, decode[params](call.Params[0])))
	case "eth_getLogs":
		filter := decode[params](call.Params[0])
		writeLogs(out, h.logs(max(uint64(filter.FromBlock), 1), uint64(filter.ToBlock)))
	default:
		fmt.Fprint(out, "null")
	}
	fmt.Fprint(out, "}")
}

func answer(h history, call params) []byte {
	if call.To == multicall.Address {
		return multicall.Aggregate(call.Data, func(_ common.Address, input []byte) []byte { return h.view(input) })
	}
	return h.view(call.Data)
}

func decode[T any](raw json.RawMessage) (value T) {
	must.Do(json.Unmarshal(raw, &value))
	return value
}

// A block's hash is its number plus 1.
func writeHeader(out io.Writer, h history, tag string) {
	number, err := hexutil.DecodeUint64(tag)
	if err != nil {
		number = h.head()
	}
	fmt.Fprintf(out, `{"number":"%#x","hash":"0x%064x","parentHash":"0x%064x"}`, number, number+1, number)
}

// logFormat has every field that go-ethereum sends, so that decoding costs what it really does.
const logFormat = `%s{"address":"0x%x","topics":[%s],"data":"0x%s","blockNumber":"%#[5]x","transactionHash":"0x%064[6]x",` +
	`"transactionIndex":"0x0","blockHash":"0x%064[6]x","blockTimestamp":"0x6b000000","logIndex":"%#[7]x","removed":false}`

func writeLogs(out io.Writer, logs iter.Seq[log]) {
	fmt.Fprint(out, "[")
	var topics []byte
	var block, index uint64
	separator := ""
	for l := range logs {
		if index++; l.block != block {
			block, index = l.block, 0
		}
		topics = topics[:0]
		for _, topic := range l.topics {
			topics = append(hex.AppendEncode(append(topics, `,"0x`...), topic[:]), '"')
		}
		fmt.Fprintf(out, logFormat, separator, Contract[:], topics[1:], []byte(l.data), block, block+1, index)
		separator = ","
	}
	fmt.Fprint(out, "]")
}

// words is ABI data in hex. go-ethereum's encoder would be most of what a benchmark measures.
type words []byte

func (w words) numbers(numbers ...uint64) words {
	for _, number := range numbers {
		w = w.elements(field.FromUint64(number))
	}
	return w
}

func (w words) elements(elements ...field.Element) words {
	for _, element := range elements {
		word := element.Bytes()
		w = hex.AppendEncode(w, word[:])
	}
	return w
}
