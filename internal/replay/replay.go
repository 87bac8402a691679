// Package replay is a JSON-RPC endpoint with a long history of inserts, for
// benchmarks. It makes its logs from a seed as they are asked for, so it needs
// no memory for them. Its contract is in lazy mode and is deployed in block 0.
package replay

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"
	"net/http"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/must"
	"github.com/treeline/treeline/internal/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/frontier"
)

// Contract is the address of the tree.
var Contract = common.HexToAddress("0x0000000000000000000000000000000000005eed")

var registryABI = must.Get(bindings.RegistryMetaData.ParseABI())

// Config describes a history.
type Config struct {
	Seed                                   uint64
	Depth                                  int
	Events, LeavesPerEvent, EventsPerBlock uint64
}

// Chain is an http.Handler. It has state only at its head.
type Chain struct {
	config Config
	head   uint64
	state  chain.State
}

// New hashes the whole history once, to learn its root.
func New(config Config) *Chain {
	c := &Chain{config: config, head: (config.Events + config.EventsPerBlock - 1) / config.EventsPerBlock}
	f := must.Get(frontier.New(must.Get(tree.NewShape(config.Depth, 2, field.Element{}))))
	size, leaves := config.Events*config.LeavesPerEvent, make([]field.Element, 0, 1<<12)
	for index := range size {
		if leaves = append(leaves, c.Leaf(index)); len(leaves) == cap(leaves) || index == size-1 {
			must.Do(f.Append(leaves...))
			leaves = leaves[:0]
		}
	}
	c.state = chain.State{Version: config.Events, Size: size, Root: f.Root()}
	return c
}

// Leaf returns the leaf at an index.
func (c *Chain) Leaf(index uint64) field.Element {
	return naive.RandomLeaf(rand.New(rand.NewPCG(c.config.Seed, index)))
}

// State returns the contract's state at the head.
func (c *Chain) State() chain.State { return c.state }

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
	must.Do(json.NewDecoder(r.Body).Decode(&call))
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

// A block's hash is its number plus 1.
func (c *Chain) writeHeader(out io.Writer, tag string) {
	number, err := hexutil.DecodeUint64(tag)
	if err != nil {
		number = c.head
	}
	fmt.Fprintf(out, `{"number":"%#x","hash":"0x%064x","parentHash":"0x%064x"}`, number, number+1, number)
}

func (c *Chain) view(input []byte) []byte {
	method := must.Get(registryABI.MethodById(input))
	return must.Get(method.Outputs.Pack(map[string][]any{
		"depth":     {uint8(c.config.Depth)},
		"zeroValue": {new(big.Int)},
		"state":     {c.state.Version, c.state.Size, c.state.Root.Big()},
	}[method.Name]...))
}

func (c *Chain) writeLogs(out io.Writer, filter params) {
	const log = `%s{"address":"0x%x","topics":["0x%x"],"data":"0x%x","blockNumber":"%#x","blockHash":"0x%064x"}`
	if created := registryABI.Events["TreeCreated"]; filter.Topics[0][0] == created.ID {
		data := must.Get(created.Inputs.Pack(uint8(c.config.Depth), new(big.Int)))
		fmt.Fprintf(out, log+"]", "[", Contract[:], created.ID[:], data, 0, 1)
		return
	}
	fmt.Fprint(out, "[")
	topic, perBlock, separator := registryABI.Events["LeavesInserted"].ID, c.config.EventsPerBlock, ""
	for event := (max(uint64(filter.FromBlock), 1) - 1) * perBlock; event < min(uint64(filter.ToBlock)*perBlock, c.config.Events); event++ {
		block := event/perBlock + 1
		fmt.Fprintf(out, log, separator, Contract[:], topic[:], c.eventData(event), block, block+1)
		separator = ","
	}
	fmt.Fprint(out, "]")
}

// eventData is encoded by hand, since the ABI encoder would be most of what a benchmark measures.
func (c *Chain) eventData(event uint64) []byte {
	const leavesOffset, noRoot = 4 * field.Size, 0
	count := c.config.LeavesPerEvent
	data := make([]byte, 0, (5+count)*field.Size)
	for _, number := range []uint64{event + 1, event * count, leavesOffset, noRoot, count} {
		data = binary.BigEndian.AppendUint64(append(data, make([]byte, field.Size-8)...), number)
	}
	for i := range count {
		word := c.Leaf(event*count + i).Bytes()
		data = append(data, word[:]...)
	}
	return data
}
