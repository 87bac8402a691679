package follow

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/rpc"
)

const (
	// patience is how many rounds in a row must fail in one way before that is taken for more than an endpoint's mood.
	patience = 5
	// A node that withholds a block this far down has pruned it, and does not merely lag.
	burialDepth = 128
	// keptAnchors is enough to find one below the head of a chain that got shorter.
	keptAnchors = 256
)

var errBehind = errors.New("the endpoint is behind")

// believeShorter returns an error if the node's chain ends below a block that was reached, unless the chain has really got shorter.
func (r *round) believeShorter(ctx context.Context, reached, snapshotBlock uint64) (shorter bool, err error) {
	latest := r.head
	if latest.Number < reached {
		if latest, err = r.latest(ctx); err != nil {
			return false, err
		}
	}
	if latest.Number >= reached {
		r.shortRounds = 0
		return false, nil
	}
	if snapshotBlock > latest.Number { // below it lies only the empty tree, and the logs may be gone
		return false, fmt.Errorf("%w: its head is block %d, but the imported snapshot is of block %d", errBehind, latest.Number, snapshotBlock)
	}
	if rpc.Development(r.chainID) && r.shortRounds >= patience {
		if syncing, _, _ := r.node.Syncing(ctx); !syncing {
			return true, r.confirmChain(ctx)
		}
	}
	for _, anchor := range slices.Backward(r.anchors) {
		if anchor.Number <= latest.Number {
			if standing, err := r.standingOf(ctx, anchor); err != nil || standing == replaced {
				return err == nil, err
			}
			break
		}
	}
	return false, fmt.Errorf("%w: the head of %s is block %d, but block %d is indexed already", errBehind, r.node, latest.Number, reached)
}

// confirmChain comes before a reorg is believed. A URL that now serves another chain shows other blocks too.
func (r *round) confirmChain(ctx context.Context) (err error) {
	if !r.sameChain {
		err = r.node.ConfirmChain(ctx)
		r.sameChain = err == nil
	}
	return err
}

func (f *Follower) noteAnchor(block chain.Block) {
	f.anchors = append(f.anchors[max(len(f.anchors)-keptAnchors, 0):], block)
}

func (f *Follower) forgetAnchorsAbove(number uint64) {
	f.anchors = slices.DeleteFunc(f.anchors, func(anchor chain.Block) bool { return anchor.Number > number })
}

// vouchesFor reports whether block is the goal or its parent.
func (g goal) vouchesFor(block chain.Block) bool {
	return block == g.Block || block == chain.Block{Number: g.Number - 1, Hash: g.Parent}
}

func (g goal) buries(block chain.Block) bool { return block.Number+burialDepth < g.Number }

// standing is what a node says of a block that the replica has seen.
type standing int

const (
	unknown standing = iota // it withholds the block of that number, which proves nothing
	canonical
	replaced
)

// standingOf calls a block replaced only when it has seen the same other block twice.
func (r *round) standingOf(ctx context.Context, block chain.Block) (standing, error) {
	if r.goal.vouchesFor(block) {
		return canonical, nil
	}
	var other chain.Block
	for range 3 {
		switch header, err := r.node.Header(ctx, block.Number); {
		case remote.Withheld(err):
			return unknown, nil
		case err != nil:
			return unknown, err
		case header.Block == block:
			return canonical, nil
		case header.Block == other:
			if err := r.confirmChain(ctx); err != nil {
				return unknown, err
			}
			return replaced, nil
		default:
			other = header.Block
		}
	}
	return unknown, errors.New("the chain changes while it is read")
}
