package source

import (
	"context"
	"fmt"
	"iter"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

// Tag names one of the chain's heads.
type Tag string

// The heads that can be followed.
const (
	Latest    Tag = "latest"
	Safe      Tag = "safe"
	Finalized Tag = "finalized"
)

// Header is the little of a block header that every chain reports alike.
type Header struct {
	chain.Block
	Parent common.Hash
}

// ask returns the answer of the first endpoint that has one.
func ask[T any](ctx context.Context, s *Source, question func(*remote.Node) (T, error)) (answer T, err error) {
	err = s.remote().Do(ctx, func(node *remote.Node) (err error) {
		answer, err = question(node)
		return err
	})
	return answer, err
}

// about is ask for a question about the source's one tree.
func about[T any](ctx context.Context, s *Source, question func(*remote.Node, remote.Tree) (T, error)) (T, error) {
	return ask(ctx, s, func(node *remote.Node) (answer T, err error) {
		tree, err := s.remote().LoneTree(ctx, node)
		if err != nil {
			return answer, err
		}
		return question(node, tree)
	})
}

// Head returns the block that a tag names.
func (s *Source) Head(ctx context.Context, tag Tag) (Header, error) {
	header, err := ask(ctx, s, func(node *remote.Node) (remote.Header, error) { return node.Head(ctx, string(tag)) })
	return Header{header.Block, header.Parent}, err
}

// Header returns the canonical block of a number, or ErrNoBlock.
func (s *Source) Header(ctx context.Context, number uint64) (Header, error) {
	header, err := ask(ctx, s, func(node *remote.Node) (remote.Header, error) { return node.Header(ctx, number) })
	return Header{header.Block, header.Parent}, err
}

// Syncing reports whether the endpoint admits that it is still behind the chain.
func (s *Source) Syncing(ctx context.Context) bool {
	syncing, _, _ := s.remote().Nodes()[0].Syncing(ctx)
	return syncing
}

// Connect makes the source refuse endpoints of any other chain than chainID, and
// returns the contract's Identity. With 0, the first endpoint that answers decides.
// It returns ErrWrongChain if any endpoint that answers now is of another chain.
func (s *Source) Connect(ctx context.Context, chainID uint64) (chain.Identity, error) {
	if err := s.remote().Pool().Connect(ctx, chainID); err != nil {
		return chain.Identity{}, err
	}
	return s.Identity(ctx)
}

// Kind returns that of the source's first contract. If none was given, the contract's views show it.
func (s *Source) Kind(ctx context.Context) (string, error) {
	return ask(ctx, s, func(node *remote.Node) (string, error) {
		if err := s.remote().Prepare(ctx, node); err != nil {
			return "", err
		}
		return s.remote().Contracts()[0].Protocol.Kind(), nil
	})
}

// Identity asks which tree the contract holds.
func (s *Source) Identity(ctx context.Context) (chain.Identity, error) {
	return about(ctx, s, func(node *remote.Node, t remote.Tree) (chain.Identity, error) {
		if err := node.RecheckChain(ctx); err != nil {
			return chain.Identity{}, err
		}
		named, err := node.Identities(ctx, t.Contract)
		if err != nil {
			return chain.Identity{}, err
		}
		return named[0], nil
	})
}

// State returns the contract's state at the end of a block. Unless it is an
// archive node, the endpoint knows that only for recent blocks.
func (s *Source) State(ctx context.Context, block uint64) (chain.State, error) {
	return about(ctx, s, func(node *remote.Node, t remote.Tree) (chain.State, error) {
		return node.State(ctx, t, chain.State{}, remote.At(block))
	})
}

// Knows reports whether the contract vouches for the root of a tree that is not empty, at the end of a block.
// Where its views only confirm a root, that need not be the latest.
func (s *Source) Knows(ctx context.Context, root field.Element, block uint64) (bool, error) {
	return about(ctx, s, func(node *remote.Node, t remote.Tree) (bool, error) {
		state, err := node.State(ctx, t, chain.State{Size: 1, Root: root}, remote.At(block))
		return err == nil && !root.IsZero() && state.Root == root, err
	})
}

// Peaks returns the contract's frontier() at the end of a block. Like State, it
// needs an archive node unless the block is recent.
func (s *Source) Peaks(ctx context.Context, block uint64) ([]field.Element, error) {
	return about(ctx, s, func(node *remote.Node, t remote.Tree) ([]field.Element, error) { return node.Peaks(ctx, t, block) })
}

// Query asks for the changes after one version, up to and including another.
type Query struct {
	After, Until uint64
	// AfterBlock is the block of version After, or an earlier one. No wanted log
	// lies before it. It is not needed for version 0.
	AfterBlock uint64
	// StartBlock is where to look first. It is only a hint: versions show when it was too late.
	StartBlock uint64
	// UntilBlock is a block by which the contract had reached version Until.
	UntilBlock uint64
}

// Changes yields every wanted change exactly once and in order, or ends with an
// error. Logs that are repeated, unordered, cut short or missing are put right
// by their versions. The caller must still check what it gets against a root,
// since a reorg can happen between two calls.
func (s *Source) Changes(ctx context.Context, query Query) iter.Seq2[[]chain.Change, error] {
	return func(yield func([]chain.Change, error) bool) {
		rest := remote.Query{
			After: replica.Place{Version: query.After, Block: query.AfterBlock}, Until: query.Until, StartBlock: query.StartBlock, UntilBlock: query.UntilBlock,
		}
		_, err := about(ctx, s, func(node *remote.Node, t remote.Tree) (any, error) {
			if !t.Protocol.Traits().Versioned {
				return nil, rpc.Final(fmt.Errorf("the events of kind %s have no versions to ask for: read them from an indexer", t.Protocol.Kind()))
			}
			for changes, err := range node.Changes(ctx, t, rest) {
				if err != nil {
					return nil, err
				}
				last := changes[len(changes)-1]
				rest.After = replica.Place{Version: last.Version, Block: last.Block.Number} // for the next endpoint
				if !yield(changes, nil) {
					break
				}
			}
			return nil, nil
		})
		if err != nil {
			yield(nil, err)
		}
	}
}
