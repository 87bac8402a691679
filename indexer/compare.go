package indexer

import (
	"cmp"
	"context"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree"
)

// Compare returns nil if each tree's View is a state that its contract had on the canonical chain. It
// asks for the state at the View's block. If the endpoint has pruned that, it replays the changes since
// then in memory, up to the latest block. A tree that has diverged is left out.
func (d *Database) Compare(ctx context.Context, src *source.Source) error {
	e, nodes := d.store.latest, (*remote.Source)(src)
	if _, err := e.catalog.recall(nodes); err != nil {
		return err
	}
	return e.each(func(tip *View) error {
		view, err := tip.lastVerified()
		if err != nil || view.Err() != nil {
			return err
		}
		return view.compare(ctx, src)
	})
}

// withTree runs work on an endpoint that shows this tree.
func withTree(ctx context.Context, src *source.Source, want chain.Identity, work func(*remote.Node, remote.Tree) error) error {
	return (*remote.Source)(src).Connect(ctx, want.ChainID, func(node *remote.Node) error {
		t := remote.Tree{Contract: node.Contract(want.Contract), ID: remote.NameOf(want).ID}
		if err := node.Shows(ctx, t, want); err != nil {
			return err
		}
		return work(node, t)
	})
}

func (v *View) compare(ctx context.Context, src *source.Source) error {
	return withTree(ctx, src, v.identity, func(node *remote.Node, t remote.Tree) error { return v.compareAt(ctx, node, t) })
}

func (v *View) compareAt(ctx context.Context, node *remote.Node, t remote.Tree) error {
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
	if then, err := node.TryState(ctx, t, v.state, last.block.Number); err == nil && (then.Version < v.state.Version || then.Size < v.state.Size) {
		return sameState(v.state, then, last.block.Number)
	}
	// A view may be of a state in the middle of its block.
	state, err := node.TryState(ctx, t, v.state, v.block.Number)
	if err == nil && (state == v.state || v.traits.Versioned && state.Version <= v.state.Version) {
		return sameState(v.state, state, v.block.Number)
	}
	return v.replay(ctx, node, t, last, head.Number)
}

func (v *View) replay(ctx context.Context, node *remote.Node, t remote.Tree, last record, head uint64) error {
	want, err := node.State(ctx, t, v.state, head)
	if err != nil || want == v.state {
		return err
	}
	query := remote.Query{
		After:      remote.Place{Version: v.state.Version, Size: v.state.Size, Block: last.block.Number, InBlock: last.inBlock},
		StartBlock: v.block.Number, UntilBlock: head, UntilSize: want.Size,
	}
	if v.traits.Versioned {
		query.Until = want.Version
	}
	draft, got, doubted := tree.NewDraft(v.tree), v.state, []uint64(nil)
	for changes, err := range node.Changes(ctx, t, query) {
		for i := 0; i < len(changes) && err == nil; i++ {
			if got.Version, err = changes[i].Version, draftChange(draft, &changes[i], v.identity.ZeroValue); changes[i].Kind == protocol.Doubt {
				doubted = append(doubted, changes[i].Index)
			}
		}
		if err != nil {
			return err
		}
	}
	if len(doubted) > 0 {
		slots, err := node.Slots(ctx, t, doubted, head)
		for index, value := range slots {
			err = cmp.Or(err, draft.Restore(index, value))
		}
		if err != nil {
			return err
		}
	}
	_, root, err := hashDraft(draft)
	if got.Size, got.Root = draft.Size(), root; err == nil && !v.traits.Versioned {
		want, err = node.State(ctx, t, got, head)
	}
	return cmp.Or(err, sameState(got, want, head))
}

func sameState(got, want chain.State, block uint64) error {
	if got != want {
		return fmt.Errorf("it does not match the chain: it gives %s, but in block %d the contract has %s", got, block, want)
	}
	return nil
}
