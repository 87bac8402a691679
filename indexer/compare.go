package indexer

import (
	"context"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree"
)

// Compare returns nil if the database's View is a state that the contract had on
// the canonical chain. It asks for the state at the View's block. If the endpoint
// has pruned that, it replays the changes since then in memory, up to the latest block.
func (d *Database) Compare(ctx context.Context, src *source.Source) error {
	return d.View().compare(ctx, src)
}

// withTree runs work on an endpoint that shows this tree.
func withTree(ctx context.Context, src *source.Source, want chain.Identity, work func(*remote.Node) error) error {
	return (*remote.Source)(src).Connect(ctx, want.ChainID, func(node *remote.Node) error {
		if err := node.Shows(ctx, want); err != nil {
			return err
		}
		return work(node)
	})
}

func (v *View) compare(ctx context.Context, src *source.Source) error {
	return withTree(ctx, src, v.mirror.identity, func(node *remote.Node) error { return v.compareAt(ctx, node) })
}

func (v *View) compareAt(ctx context.Context, node *remote.Node) error {
	head, err := node.Head(ctx, remote.Latest)
	if err != nil {
		return err
	}
	if head.Number < v.block.Number {
		return fmt.Errorf("it is of block %d, but the head of %s is block %d", v.block.Number, node, head.Number)
	}
	if v.state.Version == 0 {
		return nil // every contract has been empty
	}
	last, err := v.record(v.state.Version)
	if err != nil {
		return err
	}
	switch header, err := node.Header(ctx, last.block.Number); {
	case remote.Withheld(err):
	case err != nil:
		return err
	case header.Block != last.block:
		return fmt.Errorf("version %d is from block %d of a branch that the chain has abandoned", v.state.Version, last.block.Number)
	}
	if then, err := node.TryState(ctx, last.block.Number); err == nil && then.Version < v.state.Version {
		return sameState(v.state, then, last.block.Number)
	}
	state, err := node.TryState(ctx, v.block.Number)
	if err == nil && state.Version <= v.state.Version {
		return sameState(v.state, state, v.block.Number)
	}
	return v.replay(ctx, node, last.block, head.Number)
}

func (v *View) replay(ctx context.Context, node *remote.Node, anchor chain.Block, head uint64) error {
	want, err := node.State(ctx, head)
	if err != nil {
		return err
	}
	draft := tree.NewDraft(v.tree)
	for changes, err := range node.Changes(ctx, remote.Query{
		After: v.state.Version, AfterBlock: anchor.Number, StartBlock: v.block.Number,
		Until: want.Version, UntilBlock: head,
	}) {
		for i := 0; i < len(changes) && err == nil; i++ {
			err = draftChange(draft, &changes[i])
		}
		if err != nil {
			return err
		}
	}
	_, root, err := hashDraft(draft)
	if err != nil {
		return err
	}
	return sameState(chain.State{Version: max(want.Version, v.state.Version), Size: draft.Size(), Root: root}, want, head)
}

func sameState(got, want chain.State, block uint64) error {
	if got != want {
		return fmt.Errorf("it does not match the chain: it gives %s, but in block %d the contract has %s", got, block, want)
	}
	return nil
}
