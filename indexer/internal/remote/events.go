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
	"github.com/treeline/treeline/internal/logs"
)

// Event is a decoded log.
type Event struct {
	protocol.Event
	Contract *Contract
}

// Page is the events of a range of blocks, in the chain's order.
type Page struct {
	Events []Event
	Blocks logs.Range
}

// Events reads the logs of all contracts in one scan. Nothing here shows whether a log is missing.
func (n *Node) Events(ctx context.Context, blocks logs.Range) iter.Seq2[Page, error] {
	return n.pages(ctx, logs.Scan{Filter: n.filterOfAll(), Blocks: blocks, Recent: blocks.Last, Sieve: n.sieveOfAll(blocks.Last)})
}

func (n *Node) filterOfAll() logs.Filter {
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

func (n *Node) pages(ctx context.Context, scan logs.Scan) iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		scan.Known = n.trail.take(scan.Filter)
		for read, err := range n.logs.Pages(ctx, scan) {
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
func (n *Node) decode(ctx context.Context, found []logs.Log) ([]Event, error) {
	slices.SortStableFunc(found, func(a, b logs.Log) int {
		return cmp.Or(cmp.Compare(a.BlockNumber, b.BlockNumber), cmp.Compare(a.TxIndex, b.TxIndex), cmp.Compare(a.Index, b.Index))
	})
	found, err := n.withoutOrphans(ctx, found)
	if err != nil {
		return nil, err
	}
	found = slices.CompactFunc(found, func(a, b logs.Log) bool {
		return a.Index == b.Index && a.BlockHash == b.BlockHash && a.TxHash == b.TxHash && a.Address == b.Address &&
			bytes.Equal(a.Data, b.Data) && slices.Equal(a.Topics, b.Topics)
	})
	events := make([]Event, 0, len(found))
	for i := range found {
		log := &found[i]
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

func blockOf(log *logs.Log) chain.Block {
	return chain.Block{Number: uint64(log.BlockNumber), Hash: log.BlockHash}
}

// withoutOrphans asks for the header where sorted logs have two blocks of one number: the node kept an orphan, and did not mark it removed.
func (n *Node) withoutOrphans(ctx context.Context, found []logs.Log) ([]logs.Log, error) {
	canonical := map[uint64]chain.Block{}
	for i := 1; i < len(found); i++ {
		a, b := blockOf(&found[i-1]), blockOf(&found[i])
		if _, asked := canonical[a.Number]; a.Number == b.Number && a != b && !asked {
			header, err := n.Header(ctx, a.Number)
			if err != nil {
				return nil, err
			}
			canonical[a.Number] = header.Block
		}
	}
	return slices.DeleteFunc(found, func(log logs.Log) bool {
		block, asked := canonical[uint64(log.BlockNumber)]
		return asked && block != blockOf(&log)
	}), nil
}

// Logged returns a tree's changes in one block.
func (n *Node) Logged(ctx context.Context, t Tree, block, recent uint64) ([]chain.Change, error) {
	found, err := n.logs.BlockLogs(ctx, t.filter(t.ID), block, recent)
	if err != nil {
		return nil, err
	}
	events, err := n.decode(ctx, found)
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
