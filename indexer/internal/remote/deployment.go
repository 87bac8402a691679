package remote

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common/hexutil"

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
func (n *Node) FirstBlock(ctx context.Context, c *Contract, recent uint64, search Search) (uint64, error) {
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
	return n.deploymentBlock(ctx, c, recent, search, func() (*Tree, error) {
		if c.Protocol.Traits().Many {
			if _, counted, err := n.Count(ctx, c, recent); !counted || len(c.Only) > 0 && !slices.Contains(c.Only, first.ID) {
				return nil, err
			}
		}
		return &first, nil
	})
}

// firstBlock returns the block from which a tree must be scanned. The contract must exist at block recent.
func (n *Node) firstBlock(ctx context.Context, t Tree, recent uint64, search Search) (uint64, error) {
	if _, lone := n.Lone(); !lone && t.Protocol.Traits().Many {
		return n.FirstBlock(ctx, t.Contract, recent, search)
	}
	return n.deploymentBlock(ctx, t.Contract, recent, search, func() (*Tree, error) { return &t, nil })
}

// deploymentBlock returns the given block, or else searches. oldest returns the tree whose first event is
// the first that matters, or nil if there is no telling.
func (n *Node) deploymentBlock(ctx context.Context, c *Contract, recent uint64, search Search, oldest func() (*Tree, error)) (uint64, error) {
	if known := c.deployment.Load(); known != nil {
		return *known, nil
	}
	if c.FromBlock != nil && c.distrust.Load() == 0 {
		return *c.FromBlock, nil
	}
	if !c.searched.Swap(true) && search.From > 0 {
		c.searchFrom.Store(&search.From)
	}
	block, err := n.searchFor(ctx, c, recent, search, oldest)
	if err != nil {
		return 0, fmt.Errorf("search for the deployment: %w", err)
	}
	c.deployment.Store(&block)
	n.log.Info("found the deployment", "block", block, "contract", c.Address)
	return block, nil
}

func (n *Node) searchFor(ctx context.Context, c *Contract, recent uint64, search Search, oldest func() (*Tree, error)) (block uint64, err error) {
	exact := false
	if from := c.searchFrom.Swap(nil); from != nil { // a walk failed there
		block = min(*from, recent)
	} else if block, exact, err = n.earliestCode(ctx, c, recent); err != nil || exact {
		return block, err
	}
	first, err := oldest()
	if first == nil {
		return 0, err
	}
	return n.walkBack(ctx, *first, block, recent, search.Passed)
}

// shortcut is for a walk that has come down to a block. The node may show old code now, if it was only out of order before.
func (n *Node) shortcut(ctx context.Context, c *Contract, reached, recent uint64) (deployment uint64, found bool) {
	var code hexutil.Bytes
	if n.endpoint.Try(ctx, &code, "eth_getCode", c.Address, hexutil.Uint64(reached)) != nil || len(code) == 0 {
		return 0, false
	}
	deployment, found, _ = n.earliestCode(ctx, c, recent) // the walk does not need it
	return deployment, found
}

// earliestCode returns the first block at which the node shows the contract's code. That is exact if it shows none in the block before.
func (n *Node) earliestCode(ctx context.Context, c *Contract, recent uint64) (block uint64, exact bool, err error) {
	ctx = rpc.InBulk(ctx)
	if dated, ok := c.Protocol.(protocol.Dated); ok && c.distrust.Load() < onlyLogs {
		if block, err := read(dated.Deployment(), n.caller(ctx, c.Address)); err == nil && block <= recent {
			return block, true, nil
		}
	}
	var code hexutil.Bytes
	at := func(block uint64) rpc.Question {
		return func(call rpc.Caller) error { return call(ctx, &code, "eth_getCode", c.Address, hexutil.Uint64(block)) }
	}
	// Most nodes keep the state of a few blocks or of very many, and one question tells which.
	const few = 1024
	if recent > few {
		if kept, err := n.endpoint.Answers(ctx, at(recent-few), at(recent)); !kept {
			return recent, false, unlessRefused(err)
		}
	}
	exact = true
	block, err = bisect(0, recent, func(block uint64) (bool, error) {
		kept, err := n.endpoint.Answers(ctx, at(block), at(recent))
		if kept && len(code) > 0 {
			return true, nil
		}
		exact = kept
		return false, err
	})
	if err != nil {
		return recent, false, unlessRefused(err)
	}
	if block == 0 && !n.logsAtOnce(ctx, c) { // more likely than a contract in the genesis block is a node that ignores which block is asked for
		return recent, false, nil
	}
	return block, exact && (block == 0 || c.distrust.Load() < onlyLogs), nil
}

// unlessRefused is for a method that the node may lack, and the walk can do without.
func unlessRefused(err error) error {
	if rpc.Refused(err) {
		return nil
	}
	return err
}

// logsAtOnce reports whether a contract has a log in the first block after the genesis.
func (n *Node) logsAtOnce(ctx context.Context, c *Contract) bool {
	logs, _ := n.logs.TryLogs(ctx, c.filter(), 1) // the walk does not need it
	return len(logs) > 0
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
