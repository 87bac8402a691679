package replay

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"net/http"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

var (
	registryABI = must.Get(bindings.RegistryMetaData.ParseABI())

	insertedTopic = registryABI.Events["LeavesInserted"].ID
	removedTopic  = registryABI.Events["LeafRemoved"].ID
)

type params struct {
	Data               hexutil.Bytes
	FromBlock, ToBlock hexutil.Uint64
	Topics             [][]common.Hash
}

// ServeHTTP implements http.Handler.
func (c *Chain) ServeHTTP(w http.ResponseWriter, r *http.Request) {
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
		c.writeHeader(out, decode[string](call.Params[0]))
	case "eth_call":
		fmt.Fprintf(out, `"0x%x"`, c.view(decode[params](call.Params[0]).Data))
	case "eth_getLogs":
		c.writeLogs(out, decode[params](call.Params[0]))
	default:
		fmt.Fprint(out, "null")
	}
	fmt.Fprint(out, "}")
}

func decode[T any](raw json.RawMessage) (value T) {
	must.Do(json.Unmarshal(raw, &value))
	return value
}

func (c *Chain) blockOf(version uint64) uint64 {
	return (version + c.config.EventsPerBlock - 1) / c.config.EventsPerBlock
}

// A block's hash is its number plus 1.
func (c *Chain) writeHeader(out io.Writer, tag string) {
	number, err := hexutil.DecodeUint64(tag)
	if err != nil {
		number = c.blockOf(c.state.Version)
	}
	fmt.Fprintf(out, `{"number":"%#x","hash":"0x%064x","parentHash":"0x%064x"}`, number, number+1, number)
}

func (c *Chain) view(input []byte) []byte {
	method, err := registryABI.MethodById(input)
	if err != nil || method.Name == "isLeanTree" {
		return nil
	}
	return must.Get(method.Outputs.Pack(map[string][]any{
		"depth":     {uint8(c.config.Depth)},
		"zeroValue": {new(big.Int)},
		"state":     {c.state.Version, c.state.Size, c.state.Root.Big()},
	}[method.Name]...))
}

// logFormat has every field that go-ethereum sends, so that decoding costs what it really does.
const logFormat = `%s{"address":"0x%x","topics":["0x%x"],"data":"0x%s","blockNumber":"%#[5]x","transactionHash":"0x%064[6]x",` +
	`"transactionIndex":"0x0","blockHash":"0x%064[6]x","blockTimestamp":"0x6b000000","logIndex":"0x0","removed":false}`

func (c *Chain) writeLogs(out io.Writer, filter params) {
	fmt.Fprint(out, "[")
	var data words
	perBlock, separator := c.config.EventsPerBlock, ""
	for version := (max(uint64(filter.FromBlock), 1)-1)*perBlock + 1; version <= min(uint64(filter.ToBlock)*perBlock, c.state.Version); version++ {
		var root field.Element
		if c.config.Eager {
			root = c.roots[version-1]
		}
		topic := &insertedTopic
		if first, removed := c.event(version); removed != nil {
			topic, data = &removedTopic, data[:0].numbers(version, removed.index).elements(c.Leaf(removed.index))
			data = data.numbers(5 * field.Size).elements(root).numbers(uint64(len(removed.siblings))).elements(removed.siblings...)
		} else {
			data = data[:0].numbers(version, first, 4*field.Size).elements(root).numbers(c.config.LeavesPerEvent)
			for i := range c.config.LeavesPerEvent {
				data = data.elements(c.Leaf(first + i))
			}
		}
		fmt.Fprintf(out, logFormat, separator, Contract[:], topic[:], []byte(data), c.blockOf(version), c.blockOf(version)+1)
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
