package indexer

import (
	"cmp"
	"context"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/internal/store"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
)

// Compare returns nil if each tree's View is a state that its contract had on the canonical chain. It
// asks for the state at the View's block. If the endpoint has pruned that, it replays the changes since
// then in memory, up to the latest block. A tree that has diverged is left out.
func (d *Database) Compare(ctx context.Context, src *source.Source) error {
	nodes := (*remote.Source)(src)
	redescribed, err := recallKinds(d.store, nodes)
	if err != nil {
		return err
	}
	return d.store.Each(func(name replica.Name) error {
		if nodes.Contract(name.Address) == nil {
			return fmt.Errorf("contract %s was not given", name.Address)
		}
		if err := redescribed[nodes.Contract(name.Address)]; err != nil {
			return err
		}
		view, err := d.store.View(name)
		if err != nil || view.Err() != nil {
			return err
		}
		return compare(ctx, nodes, view)
	})
}

// withTree runs work on an endpoint that shows this tree.
func withTree(ctx context.Context, src *remote.Source, want chain.Identity, work func(*remote.Node, remote.Tree) error) error {
	return src.Connect(ctx, want.ChainID, func(node *remote.Node) error {
		t := remote.Tree{Contract: src.Contract(want.Contract), ID: replica.NameOf(want).ID}
		if err := node.Shows(ctx, t, want); err != nil {
			return err
		}
		return work(node, t)
	})
}

func compare(ctx context.Context, src *remote.Source, view *store.View) error {
	return withTree(ctx, src, view.Identity(), func(node *remote.Node, t remote.Tree) error { return compareOn(ctx, node, t, view) })
}

func compareOn(ctx context.Context, node *remote.Node, t remote.Tree, view *store.View) error {
	state, block := view.State(), view.Block().Number
	head, err := node.Head(ctx, remote.Latest)
	if err != nil {
		return err
	}
	if head.Number < block {
		return fmt.Errorf("it is of block %d, but the head of %s is block %d", block, node, head.Number)
	}
	if state.Version == 0 {
		return nil // every contract has been empty
	}
	place, anchor, err := view.Place()
	if err != nil {
		return err
	}
	if state.Version > t.PresetVersion() {
		if err := compareAnchor(ctx, node, t, state, anchor); err != nil {
			return err
		}
	}
	// A view may be of a state in the middle of its block.
	if then, known := node.OldState(ctx, t, state, block); known && (then == state || t.Versioned() && then.Version <= state.Version) {
		return sameState(state, then, block)
	}
	return replay(ctx, node, t, view, remote.Query{After: place, StartBlock: block, UntilBlock: head.Number})
}

// compareAnchor returns an error if a state's last change cannot have been in a block.
func compareAnchor(ctx context.Context, node *remote.Node, t remote.Tree, state chain.State, anchor chain.Block) error {
	switch header, err := node.Header(ctx, anchor.Number); {
	case remote.Withheld(err):
	case err != nil:
		return err
	case header.Block != anchor:
		return fmt.Errorf("version %d is from block %d of a branch that the chain has abandoned", state.Version, anchor.Number)
	}
	if then, known := node.OldState(ctx, t, state, anchor.Number); known && (then.Version < state.Version || then.Size < state.Size) {
		return sameState(state, then, anchor.Number)
	}
	return nil
}

// replay applies the changes that follow a view in memory, and compares the result.
func replay(ctx context.Context, node *remote.Node, t remote.Tree, view *store.View, query remote.Query) error {
	head := remote.At(query.UntilBlock)
	want, err := node.State(ctx, t, view.State(), head)
	if err != nil || want == view.State() {
		return err
	}
	query.UntilSize = want.Size
	if t.Versioned() {
		query.Until = want.Version
	}
	later := view.Replay()
	var doubted []uint64
	for changes, err := range node.Changes(ctx, t, query) {
		for i := 0; i < len(changes) && err == nil; i++ {
			if changes[i].Kind == protocol.Doubt {
				doubted = append(doubted, changes[i].Index)
			}
			err = later.Apply(&changes[i])
		}
		if err != nil {
			return err
		}
	}
	if len(doubted) > 0 {
		slots, err := node.Slots(ctx, t, doubted, head)
		for index, value := range slots {
			err = cmp.Or(err, later.Set(index, value))
		}
		if err != nil {
			return err
		}
	}
	got, err := later.State()
	if err == nil && !t.Versioned() {
		want, err = node.State(ctx, t, got, head)
	}
	return cmp.Or(err, sameState(got, want, head.Number))
}

func sameState(got, want chain.State, block uint64) error {
	if got != want {
		return fmt.Errorf("it does not match the chain: it gives %s, but in block %d the contract has %s", got, block, want)
	}
	return nil
}
