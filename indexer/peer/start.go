package peer

import (
	"context"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree/frontier"
)

// start returns the first state of a new peer.
func start(ctx context.Context, src *source.Source, config Config) (s state, err error) {
	s.Index = config.Index
	nodes := (*remote.Source)(src)
	found, err := follow.Begin(ctx, nodes, 0, nodes.Contracts(), config.following())
	if err != nil {
		return s, err
	}
	if len(nodes.Contracts()) > 1 {
		return s, errManyTrees
	}
	tree, err := loneTree(nodes)
	if err != nil {
		return s, err
	}
	s.Identity = found.Contracts[0].Named[0]
	first, err := s.emptyTree()
	if err != nil {
		return s, err
	}
	if empty := first.Frontier; config.FromFrontier || config.FromProof != nil {
		err = nodes.Connect(ctx, s.Identity.ChainID, func(node *remote.Node) (err error) {
			if starter := (starter{node, tree, config, empty}); config.FromFrontier {
				first, err = starter.fromFrontier(ctx)
			} else {
				first, err = starter.fromProof(ctx)
			}
			return err
		})
	}
	if err != nil {
		return s, err
	}
	return s.startingAt(first), nil
}

var errManyTrees = errors.New("a light peer follows one tree: name one contract, and one of its trees")

func loneTree(nodes *remote.Source) (remote.Tree, error) {
	tree, lone := nodes.Lone()
	switch p := nodes.Contracts()[0].Protocol; {
	case !p.Traits().AppendOnly && !p.Traits().Siblings:
		return tree, fmt.Errorf("a light peer cannot follow a contract of kind %s: its leaves can change, and its events lack the siblings "+
			"that would keep a proof fresh without the whole tree (run an indexer instead)", p.Kind())
	case !lone:
		return tree, errManyTrees
	}
	return tree, nil
}

// starter skips the replay.
type starter struct {
	node   *remote.Node
	tree   remote.Tree
	config Config
	empty  *frontier.Frontier
}

func (s starter) fromFrontier(ctx context.Context) (checkpoint, error) {
	present, err := s.readFollowed(ctx)
	if err != nil {
		return present, err
	}
	if err := present.Frontier.Track(s.config.Index); err != nil {
		return present, fmt.Errorf("it is too late to start from the frontier (start from a proof, or replay the logs): %w", err)
	}
	return present, nil
}

func (s starter) fromProof(ctx context.Context) (checkpoint, error) {
	proof := s.config.FromProof
	if s.empty.Shape().Lean() && (!proof.Lean || proof.Block == 0) {
		return checkpoint{}, errors.New("in a lean tree, only a proof in Treeline's own format says which slot it is of")
	}
	if err := s.empty.Shape().Verify(proof.Proof); err != nil {
		return checkpoint{}, err
	}
	at, err := s.readFollowed(ctx)
	if err != nil {
		return at, err
	}
	switch followed := at.Mark.Block.Number; {
	case at.Frontier.TrackProof(proof.Proof) == nil:
	case proof.Block > followed:
		return at, fmt.Errorf("the proof is of block %d, but the followed block is only %d: try again later", proof.Block, followed)
	default:
		if at, err = s.readAtProof(ctx); err != nil {
			return at, fmt.Errorf("the proof does not fit the tree in block %d (fetch a fresh proof, or replay the logs), and %w", followed, err)
		}
	}
	at.LeafChange = at.Mark // or earlier, which cannot be known
	return at, nil
}

func (s starter) readAtProof(ctx context.Context) (checkpoint, error) {
	proof := s.config.FromProof
	if proof.Block == 0 {
		return checkpoint{}, errors.New("it names no block of its own")
	}
	at, err := s.read(ctx, proof.Block)
	if err != nil {
		return at, fmt.Errorf("its own block cannot be read: %w", err)
	}
	if err := at.Frontier.TrackProof(proof.Proof); err != nil {
		return at, fmt.Errorf("neither in its own block %d: %w", proof.Block, err)
	}
	return at, nil
}

func (s starter) readFollowed(ctx context.Context) (checkpoint, error) {
	head, err := s.node.Head(ctx, s.config.following().Tag)
	if err != nil {
		return checkpoint{}, err
	}
	return s.read(ctx, head.Number-min(head.Number, s.config.Confirmations))
}

// read returns the contract's frontier at the end of a block, tracking nothing.
func (s starter) read(ctx context.Context, block uint64) (checkpoint, error) {
	before, err := s.node.Header(ctx, block)
	if err != nil {
		return checkpoint{}, err
	}
	want, err := remote.Twice(func() (chain.State, error) { return s.node.State(ctx, s.tree, chain.State{}, remote.At(block)) })
	if err != nil {
		return checkpoint{}, err
	}
	peaks, err := s.node.Peaks(ctx, s.tree, block)
	if err != nil {
		return checkpoint{}, err
	}
	switch after, err := s.node.Header(ctx, block); {
	case err != nil:
		return checkpoint{}, err
	case after.Block != before.Block:
		return checkpoint{}, fmt.Errorf("block %d was replaced while it was read: try again", block)
	}
	f, err := frontier.FromPeaks(s.empty.Shape(), want.Size, peaks)
	if err != nil || f.Root() != want.Root {
		return checkpoint{}, fmt.Errorf("in block %d, frontier() does not agree with state(), which has %s", block, want)
	}
	return checkpoint{Mark: chain.Mark{Version: want.Version, Block: before.Block}, Frontier: f}, nil
}

// emptyTree returns where a replay begins.
func (s state) emptyTree() (checkpoint, error) {
	shape, err := s.Identity.Shape()
	if err != nil {
		return checkpoint{}, err
	}
	f, err := frontier.New(shape)
	if err != nil {
		return checkpoint{}, err
	}
	return checkpoint{Frontier: f}, f.Track(s.Index)
}
