package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree"
)

// judgeForeign is for contracts that have no function to verify a path. It compares the root with their views.
func judgeForeign(c *cli.Context, foreign *foreignError, proof *proofFile) (finding, error) {
	invalid := found(registry.Invalid)
	p, err := protocolToAsk(foreign)
	if err != nil {
		return invalid, err
	}
	src, err := sourceOfOne(c, foreign.contract)
	if err != nil {
		return invalid, err
	}
	defer src.Close()
	identity, err := src.Connect(c.Context, 0)
	if err != nil {
		return invalid, err
	}
	if err := verifyFor(identity, proof); err != nil {
		return invalid, err
	}
	head, err := src.Head(c.Context, source.Latest)
	if err != nil {
		return invalid, err
	}
	where := fmt.Sprintf("%s tree %s in block %d", foreign.kind, identity.Name(), head.Number)
	views := viewsOf(p, identity.Tree)
	if views.Knows != "" {
		knows, err := src.Knows(c.Context, proof.Root, head.Number)
		if err != nil || !knows {
			return invalid, err
		}
		return withoutSize(knownRoot(p, where), proof), nil
	}
	state, err := src.State(c.Context, head.Number)
	current := finding{verdict: registry.Current, text: "its path, checked here, leads to the root of " + where}
	switch {
	case err != nil:
		return invalid, err
	case state.Root != proof.Root:
		text := "its path leads to its own root, but that is not the root of " + where + "; older roots were not looked up, so fetch a fresh proof"
		return finding{verdict: unconfirmed, text: text}, nil
	case views.Root != "" && views.Size == "":
		return withoutSize(current, proof), nil
	case identity.Lean && !proof.place(state.Size): // an inner node would pass for a leaf
		return invalid, fmt.Errorf("%w: its path is not that of its leaf in a lean tree of %d leaves", tree.ErrInvalidProof, state.Size)
	}
	return current, nil
}

// protocolToAsk returns nil for a kind that this release lacks. It fails unless one tree is meant.
func protocolToAsk(foreign *foreignError) (protocol.Protocol, error) {
	p, trees := foreign.contract.Protocol, foreign.contract.Trees
	if p == nil && foreign.kind == description.Kind {
		return nil, fmt.Errorf("an indexer is not trusted to say which view checks contract %s, so %w", foreign.contract.Address, source.ErrUndescribed)
	}
	if p == nil {
		p, _ = known.Kind(foreign.kind)
	}
	if lister, lists := p.(protocol.Lister); lists && len(trees) == 0 {
		trees = lister.Trees()
	}
	if p != nil && p.Traits().Many && len(trees) != 1 {
		return nil, fmt.Errorf("a contract of kind %s has many trees: name one with --tree", foreign.kind)
	}
	return p, nil
}

func verifyFor(identity chain.Identity, proof *proofFile) error {
	shape, err := identity.Shape()
	if err != nil {
		return err
	}
	if err := proof.assumeHash(identity.Hash); err != nil {
		return err
	}
	proof.assumeShape(identity.Lean)
	return shape.Verify(proof.Proof.Proof)
}

// viewsOf returns the description of one tree, or an empty one if the protocol is none.
func viewsOf(p protocol.Protocol, id string) description.Tree {
	trees := description.Of(p)
	if at := slices.IndexFunc(trees, func(t description.Tree) bool { return t.ID == "" || t.ID == id }); at >= 0 {
		return trees[at]
	}
	return description.Tree{}
}

// knownRoot is the finding for a root that the tree has had, and that need not be its latest.
func knownRoot(p protocol.Protocol, where string) finding {
	text := "its path, checked here, leads to a root that is known to " + where
	if p.Traits().AppendOnly {
		return finding{verdict: registry.Recent, text: text + ", and no described event changes a leaf"}
	}
	return finding{verdict: registry.Outdated, text: text + ", but the leaf may have been changed or removed since"}
}

// withoutSize says what a lean proof leaves open while no view gives the size that goes with its root.
func withoutSize(f finding, proof *proofFile) finding {
	if proof.Lean {
		proof.unplace()
		f.mayBeNode = true
		f.text += "; no view gives that root's size, so an inner node would pass for a leaf too"
	}
	return f
}
