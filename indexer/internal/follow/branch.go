package follow

import (
	"context"
	"errors"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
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

// branch is what the follower remembers of the replica's place on the chain.
type branch struct {
	// linked is the latest block that is known to descend from the anchor.
	linked chain.Block
	// anchors are recent ones, oldest first. Unlike the hashes in logs, theirs were seen in headers.
	anchors []chain.Block

	diverged bool // a batch was refused, so what is not verified may be wrong
	// These count the rounds, since the last success, that met a shorter chain or logs that lead nowhere.
	shortRounds, conflicts int
}

func (b *branch) count(roundErr error) {
	switch {
	case errors.Is(roundErr, ErrDiverged), errors.Is(roundErr, remote.ErrMissingLogs), errors.Is(roundErr, remote.ErrPruned):
		b.conflicts++
	case errors.Is(roundErr, errBehind):
		b.shortRounds++
	case roundErr == nil:
		b.conflicts = 0
	}
}

// link notes a block on the anchor's branch.
func (b *branch) link(block chain.Block, at Position) {
	if block.Number >= at.Anchor.Number {
		b.linked = block
	}
}

func (b *branch) advanced(to Position) {
	if b.linked = to.Cursor; to.Verified == to.Version {
		b.anchors = append(b.anchors[max(len(b.anchors)-keptAnchors, 0):], to.Anchor)
	}
}

func (b *branch) rewound(to Position) {
	b.linked = to.Cursor
	b.anchors = slices.DeleteFunc(b.anchors, func(anchor chain.Block) bool { return anchor.Number > to.Anchor.Number })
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
			return replaced, nil
		default:
			other = header.Block
		}
	}
	return unknown, errors.New("the chain changes while it is read")
}
