package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/rpc"
)

// Deployment returns the block that was given or found for the contract's first log, or 0.
func (c *Contract) Deployment() uint64 {
	if block := cmp.Or(c.deployment.Load(), c.FromBlock); block != nil {
		return *block
	}
	return 0
}

// How little is believed of where a contract's logs begin.
const (
	notTheGivenBlock = 1 + iota
	onlyLogs         // since a node may show no code where it has pruned the state
)

// Distrust notes that the contract seems to have logs before the block that was taken for its first.
func (c *Contract) Distrust() {
	if c.deployment.Swap(nil) != nil {
		c.distrust.Store(onlyLogs)
	}
	c.distrust.CompareAndSwap(0, notTheGivenBlock)
}

// FirstBlock returns the block from which all of a contract's trees must be scanned. Since a tree of which
// no log is seen would go unnoticed, it checks a given block against the old state, if the node has that.
func (n *Node) FirstBlock(ctx context.Context, c *Contract, recent uint64) (uint64, error) {
	if given := c.FromBlock; given != nil && *given > 0 && c.distrust.Load() == 0 {
		var code hexutil.Bytes
		if n.endpoint.Try(ctx, &code, "eth_getCode", c.Address, hexutil.Uint64(min(*given-1, recent))) == nil && len(code) > 0 {
			c.Distrust()
		}
	}
	first := Tree{Contract: c}
	if c.Protocol.Traits().Many {
		first.ID = "0"
	}
	return n.deploymentBlock(ctx, c, recent, func() (*Tree, error) {
		if c.Protocol.Traits().Many {
			if _, counted, err := n.Count(ctx, c, recent); !counted || len(c.Only) > 0 && !slices.Contains(c.Only, first.ID) {
				return nil, err
			}
		}
		return &first, nil
	})
}

// firstBlock returns the block from which a tree must be scanned. The contract must exist at block recent.
func (n *Node) firstBlock(ctx context.Context, t Tree, recent uint64) (uint64, error) {
	if _, lone := n.Lone(); !lone && t.Protocol.Traits().Many {
		return n.FirstBlock(ctx, t.Contract, recent)
	}
	return n.deploymentBlock(ctx, t.Contract, recent, func() (*Tree, error) { return &t, nil })
}

// deploymentBlock returns the given block, or else searches. oldest returns the tree whose first event is
// the first that matters, or nil if there is no telling.
func (n *Node) deploymentBlock(ctx context.Context, c *Contract, recent uint64, oldest func() (*Tree, error)) (uint64, error) {
	if known := c.deployment.Load(); known != nil {
		return *known, nil
	}
	if c.FromBlock != nil && c.distrust.Load() == 0 {
		return *c.FromBlock, nil
	}
	block, exact, err := n.earliestCode(ctx, c, recent)
	if err == nil && !exact {
		var first *Tree
		if first, err = oldest(); first != nil {
			block, err = n.walkBack(ctx, *first, block, recent)
		} else {
			block = 0
		}
	}
	if err != nil {
		return 0, fmt.Errorf("search for the deployment: %w", err)
	}
	c.deployment.Store(&block)
	n.log.Info("found the deployment", "block", block, "contract", c.Address)
	return block, nil
}

// earliestCode returns the first block at which the node shows the contract's code. That is exact if it shows none in the block before.
func (n *Node) earliestCode(ctx context.Context, c *Contract, recent uint64) (block uint64, exact bool, err error) {
	if from := c.searchFrom.Swap(nil); from != nil { // a walk failed there
		return min(*from, recent), false, nil
	}
	if dated, ok := c.Protocol.(protocol.Dated); ok && c.distrust.Load() < onlyLogs {
		if block, err := read(dated.Deployment(), n.caller(ctx, c.Address)); err == nil && block <= recent {
			return block, true, nil
		}
	}
	var code hexutil.Bytes
	at := func(block uint64) rpc.Question {
		return func(call rpc.Caller) error { return call(ctx, &code, "eth_getCode", c.Address, hexutil.Uint64(block)) }
	}
	exact = true
	block, err = bisect(0, recent, func(block uint64) (bool, error) {
		kept, err := n.endpoint.Answers(at(block), at(recent))
		if kept && len(code) > 0 {
			return true, nil
		}
		exact = kept
		return false, err
	})
	if rpc.Refused(err) { // it lacks the method, and the walk can do without
		return recent, false, nil
	}
	return block, exact && (block == 0 || c.distrust.Load() < onlyLogs), err
}

// walkBack reads logs from last downward, to a tree's first event.
func (n *Node) walkBack(ctx context.Context, t Tree, last, recent uint64) (uint64, error) {
	for {
		logs, blocks, err := n.endpoint.Logs(ctx, t.filter(t.ID), recent, func(width uint64) rpc.Range {
			return rpc.Range{First: last - min(last, width-1), Last: last}
		})
		var events []Event
		if err == nil {
			events, err = n.decode(ctx, logs)
		}
		if err != nil {
			if !errors.Is(err, ErrPruned) {
				t.searchFrom.Store(&last)
			}
			return 0, err
		}
		for _, e := range events {
			if e.Tree == t.ID && (e.Kind == protocol.Create || e.Kind == chain.Insert && e.Index == 0 && !t.Protocol.Traits().IDInTopic) {
				return e.Block.Number, nil
			}
		}
		if blocks.First == 0 {
			return 0, nil // the log was withheld, and the changes may yet be there
		}
		last = blocks.First - 1
	}
}

// bisect returns the first block from first on for which holds is true, or else last.
func bisect(first, last uint64, holds func(block uint64) (bool, error)) (uint64, error) {
	for first < last {
		middle := first + (last-first)/2
		switch held, err := holds(middle); {
		case err != nil:
			return 0, err
		case held:
			last = middle
		default:
			first = middle + 1
		}
	}
	return last, nil
}
