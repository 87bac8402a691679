package remote

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/rpc"
)

// Event is a decoded log.
type Event struct {
	protocol.Event
	Contract *Contract
}

// Page is the events of a range of blocks, in the chain's order.
type Page struct {
	Events []Event
	Blocks rpc.Range
}

// Events reads the logs of all contracts in one scan. Nothing here shows whether a log is missing.
func (n *Node) Events(ctx context.Context, blocks rpc.Range) iter.Seq2[Page, error] {
	return n.pages(ctx, rpc.Scan{Filter: n.filterOfAll(), Blocks: blocks, Recent: blocks.Last, Sieve: n.sieveOfAll(blocks.Last)})
}

func (n *Node) filterOfAll() rpc.Filter {
	filter := n.contracts[0].filter(n.contracts[0].Only...)
	for _, c := range n.contracts[1:] {
		filter.Addresses, filter.Second = append(filter.Addresses, c.Address), nil
		for _, topic := range c.Protocol.Topics() {
			if !slices.Contains(filter.Topics, topic) {
				filter.Topics = append(filter.Topics, topic)
			}
		}
	}
	return filter
}

func (n *Node) pages(ctx context.Context, scan rpc.Scan) iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		scan.Known = n.trail.take(scan.Filter)
		for read, err := range n.endpoint.Pages(ctx, scan) {
			page := Page{Blocks: read.Blocks}
			if err == nil {
				page.Events, err = n.decode(ctx, read.Logs)
			}
			if !yield(page, err) || err != nil {
				return
			}
		}
	}
}

// decode puts logs in order, and leaves out repeats, orphans that show, and the trees that are not followed.
func (n *Node) decode(ctx context.Context, logs []rpc.Log) ([]Event, error) {
	slices.SortStableFunc(logs, func(a, b rpc.Log) int {
		return cmp.Or(cmp.Compare(a.BlockNumber, b.BlockNumber), cmp.Compare(a.TxIndex, b.TxIndex), cmp.Compare(a.Index, b.Index))
	})
	logs, err := n.withoutOrphans(ctx, logs)
	if err != nil {
		return nil, err
	}
	logs = slices.CompactFunc(logs, func(a, b rpc.Log) bool {
		return a.Index == b.Index && a.BlockHash == b.BlockHash && a.TxHash == b.TxHash && a.Address == b.Address &&
			bytes.Equal(a.Data, b.Data) && slices.Equal(a.Topics, b.Topics)
	})
	events := make([]Event, 0, len(logs))
	for i := range logs {
		log := &logs[i]
		c := n.Contract(log.Address)
		if len(n.contracts) > 1 && !slices.Contains(c.Protocol.Topics(), log.Topics[0]) {
			continue
		}
		event, err := c.Protocol.Decode(protocol.Log{Topics: log.Topics, Data: log.Data})
		if err != nil {
			return nil, fmt.Errorf("malformed log of %s in block %d: %w", log.Address, log.BlockNumber, err)
		}
		if event.Block = blockOf(log); event.Kind != "" && (len(c.Only) == 0 || slices.Contains(c.Only, event.Tree)) {
			events = append(events, Event{event, c})
		}
	}
	return events, nil
}

func blockOf(log *rpc.Log) chain.Block {
	return chain.Block{Number: uint64(log.BlockNumber), Hash: log.BlockHash}
}

// withoutOrphans asks for the header where sorted logs have two blocks of one number: the node kept an orphan, and did not mark it removed.
func (n *Node) withoutOrphans(ctx context.Context, logs []rpc.Log) ([]rpc.Log, error) {
	canonical := map[uint64]chain.Block{}
	for i := 1; i < len(logs); i++ {
		a, b := blockOf(&logs[i-1]), blockOf(&logs[i])
		if _, asked := canonical[a.Number]; a.Number == b.Number && a != b && !asked {
			header, err := n.Header(ctx, a.Number)
			if err != nil {
				return nil, err
			}
			canonical[a.Number] = header.Block
		}
	}
	return slices.DeleteFunc(logs, func(log rpc.Log) bool {
		block, asked := canonical[uint64(log.BlockNumber)]
		return asked && block != blockOf(&log)
	}), nil
}

// Logged returns a tree's changes in one block.
func (n *Node) Logged(ctx context.Context, t Tree, block, recent uint64) ([]chain.Change, error) {
	logs, err := n.endpoint.BlockLogs(ctx, t.filter(t.ID), block, recent)
	if err != nil {
		return nil, err
	}
	events, err := n.decode(ctx, logs)
	return t.changesIn(events), err
}

func (t Tree) changesIn(events []Event) []chain.Change {
	changes := make([]chain.Change, 0, len(events))
	for i := range events {
		if e := &events[i]; e.Contract == t.Contract && e.Tree == t.ID && e.Kind != protocol.Create {
			changes = append(changes, e.Change)
		}
	}
	return changes
}
