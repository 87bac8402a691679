package replay

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/internal/test/multicall"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// history is what one contract has done. It has state only at its head.
type history interface {
	head() uint64
	// view returns nothing for a function that the contract lacks, as if its fallback took the call.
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
	fmt.Fprintf(out, `{"jsonrpc":"2.0","id":%s,`, call.ID)
	if err := writeResult(out, h, call.Method, call.Params); err != nil {
		fmt.Fprintf(out, `"error":{"code":-32000,"message":%q}`, err)
	}
	fmt.Fprint(out, "}")
}

var errNoBlock = errors.New("header not found")

// writeResult writes nothing if it refuses the call.
func writeResult(out io.Writer, h history, method string, params []json.RawMessage) error {
	var result any
	switch method {
	case "eth_chainId":
		result = hexutil.Uint64(simchain.ChainID)
	case "eth_getBlockByNumber", "eth_getBlockByHash":
		if number, known := simchain.NumberNamed(params[0], h.head()); known {
			result = map[string]any{"number": hexutil.Uint64(number), "hash": simchain.HashOf(number), "parentHash": simchain.HashOf(number - 1)}
		}
	case "eth_getCode":
		if _, known := simchain.NumberNamed(params[1], h.head()); !known {
			return errNoBlock
		}
		result = hexutil.Bytes{0xfe}
	case "eth_call":
		if _, known := simchain.NumberNamed(params[1], h.head()); !known {
			return errNoBlock
		}
		view := func(call bundle.Call) bundle.Result { return bundle.Result{OK: true, Output: h.view(call.Input)} }
		var err error
		if result, err = simchain.Call(multicall.State{HasMulticall: true, View: view}, decode[multicall.Message](params[0])); err != nil {
			return err
		}
	case "eth_getLogs":
		first, last, err := decode[simchain.Filter](params[0]).Range(h.head())
		if err == nil {
			writeLogs(out, h.logs(max(first, 1), last))
		}
		return err
	}
	fmt.Fprintf(out, `"result":%s`, must.Get(json.Marshal(result)))
	return nil
}

func decode[T any](raw json.RawMessage) (value T) {
	must.Do(json.Unmarshal(raw, &value))
	return value
}

// logFormat has every field that go-ethereum sends, so that decoding costs what it really does.
const logFormat = `%s{"address":"0x%x","topics":[%s],"data":"0x%s","blockNumber":"%#[5]x","transactionHash":"0x%[6]x",` +
	`"transactionIndex":"0x0","blockHash":"0x%[6]x","blockTimestamp":"0x6b000000","logIndex":"%#[7]x","removed":false}`

func writeLogs(out io.Writer, logs iter.Seq[log]) {
	fmt.Fprint(out, `"result":[`)
	var topics []byte
	var block, index uint64
	var hash common.Hash
	separator := ""
	for l := range logs {
		index++
		if l.block != block {
			block = l.block
			index = 0
			hash = simchain.HashOf(block)
		}
		topics = topics[:0]
		for _, topic := range l.topics {
			topics = append(hex.AppendEncode(append(topics, `,"0x`...), topic[:]), '"')
		}
		fmt.Fprintf(out, logFormat, separator, Contract[:], topics[1:], []byte(l.data), block, hash[:], index)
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
