package hosted

import (
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// The events of a burst fall within this many blocks.
const burstBlocks = 100

// contract is the one that a chain has, with all that it ever does.
type contract struct {
	address common.Address
	trees   []history
	logs    []simchain.Log // in order
	// view returns nil for a call that reverts.
	view func(input []byte, block uint64) []byte
}

// history is that of one tree.
type history struct {
	blocks []uint64      // of each change
	states []chain.State // by version
}

func (h *history) append(block uint64, root field.Element) {
	size := uint64(len(h.states))
	h.blocks = append(h.blocks, block)
	h.states = append(h.states, chain.State{Version: size, Size: size, Root: root})
}

// at returns the state at the end of a block.
func (h *history) at(block uint64) chain.State { return h.states[countUpTo(h.blocks, block)] }

func countUpTo(sorted []uint64, last uint64) int {
	count, _ := slices.BinarySearch(sorted, last+1)
	return count
}

// burst returns the blocks of one burst's events, in no order.
func (p Plan) burst(random *rand.Rand) []uint64 {
	start := Deployment + 1 + random.Uint64N(p.Blocks-burstBlocks)
	blocks := make([]uint64, p.Events/p.Bursts)
	for i := range blocks {
		blocks[i] = start + random.Uint64N(burstBlocks)
	}
	return blocks
}

func leafAt(index uint64) field.Element { return field.FromUint64(index + 1) }

// emit must be called in the order of the blocks.
func (c *contract) emit(block uint64, data []byte, topics ...common.Hash) {
	c.logs = append(c.logs, simchain.Log{
		Address: c.address, Topics: topics, Data: data,
		BlockNumber: hexutil.Uint64(block), BlockHash: simchain.HashOf(block), Index: hexutil.Uint64(len(c.logsIn(block, block))),
	})
}

func (c *contract) logsIn(first, last uint64) []simchain.Log {
	start := sort.Search(len(c.logs), func(i int) bool { return uint64(c.logs[i].BlockNumber) >= first })
	end := sort.Search(len(c.logs), func(i int) bool { return uint64(c.logs[i].BlockNumber) > last })
	return c.logs[start:end]
}
