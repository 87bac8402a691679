package indexer

import (
	"context"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree"
)

// Compare returns nil if the database's View is a state that the contract had on
// the canonical chain. It asks for the state at the View's block. If the endpoint
// has pruned that, it replays the changes since then in memory, up to the latest block.
func (d *Database) Compare(ctx context.Context, src *source.Source) error {
	if err := sameTree(ctx, src, d.Identity()); err != nil {
		return err
	}
	return d.View().compare(ctx, src)
}

func sameTree(ctx context.Context, src *source.Source, want chain.Identity) error {
	identity, err := src.Connect(ctx, want.ChainID)
	if err == nil && identity != want {
		err = fmt.Errorf("it is for %s, but the endpoint shows %s", want, identity)
	}
	return err
}

func (v *View) compare(ctx context.Context, src *source.Source) error {
	if v.state.Version == 0 {
		return nil // every contract has been empty
	}
	last, err := v.record(v.state.Version)
	if err != nil {
		return err
	}
	switch header, err := src.Header(ctx, last.block.Number); {
	case errors.Is(err, source.ErrPruned):
	case err != nil:
		return err
	case header.Block != last.block:
		return fmt.Errorf("version %d is from block %d of a branch that the chain has abandoned", v.state.Version, last.block.Number)
	}
	state, err := src.State(ctx, v.block.Number)
	if err == nil && state.Version <= v.state.Version {
		return sameState(v.state, state, v.block.Number)
	}
	return v.replay(ctx, src, last.block)
}

func (v *View) replay(ctx context.Context, src *source.Source, anchor chain.Block) error {
	head, err := src.Head(ctx, source.Latest)
	if err != nil {
		return err
	}
	want, err := src.State(ctx, head.Number)
	if err != nil {
		return err
	}
	draft := tree.NewDraft(v.tree)
	for changes, err := range src.Changes(ctx, source.Query{
		After: v.state.Version, AfterBlock: anchor.Number, StartBlock: v.block.Number,
		Until: want.Version, UntilBlock: head.Number,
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
	return sameState(chain.State{Version: max(want.Version, v.state.Version), Size: draft.Size(), Root: root}, want, head.Number)
}

func sameState(got, want chain.State, block uint64) error {
	if got != want {
		return fmt.Errorf("it does not match the chain: it gives %s, but in block %d the contract has %s", got, block, want)
	}
	return nil
}
