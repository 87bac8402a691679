package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree"
)

const (
	// unchecked is the verdict of --offline.
	unchecked registry.Verdict = "unchecked"
	// unconfirmed is for a root that is not the current one, in a contract that cannot be asked about older ones.
	unconfirmed registry.Verdict = "unconfirmed"
)

var verdictTexts = map[registry.Verdict]string{
	registry.Current:  "the contract accepts it against the current root",
	registry.Recent:   "its root is a known recent root, and the contract confirms that the leaf is still there",
	registry.Outdated: "its root is a known recent root, but the leaf may have been changed or removed since",
	registry.Invalid:  "the contract does not know its root: it is too old, or of another tree",
	unchecked:         "it leads to its own root; the contract was not asked",
}

// finding is a verdict, and a sentence that says what was checked.
type finding struct {
	verdict registry.Verdict
	text    string
}

func found(verdict registry.Verdict) finding { return finding{verdict, verdictTexts[verdict]} }

// judge also settles the proof's position, if the chain shows it.
func judge(c *cli.Context, proof *proofFile) (finding, error) {
	if err := proof.Verify(); err != nil {
		return found(registry.Invalid), err
	}
	if c.Bool("offline") {
		return found(unchecked), nil
	}
	t, err := openTarget(c, false)
	if foreign, ok := errors.AsType[*foreignError](err); ok {
		return judgeForeign(c, foreign, proof)
	} else if err != nil {
		return found(registry.Invalid), err
	}
	defer t.chain.Close()
	proof.assumeShape(t.registry.Params().Lean)
	verdict, err := t.registry.Judge(c.Context, proof.Proof.Proof)
	if verdict == registry.Current && proof.pathOnly {
		if state, err := t.registry.State(c.Context); err == nil && state.Root == proof.Root {
			proof.place(state.Size)
		}
	}
	return found(verdict), err
}

// judgeForeign is for contracts that have no function to verify a path. It compares the root with their views.
func judgeForeign(c *cli.Context, foreign *foreignError, proof *proofFile) (finding, error) {
	invalid := found(registry.Invalid)
	if p, err := known.Kind(foreign.kind); err == nil && p.Traits().Many && len(foreign.contract.Trees) == 0 {
		return invalid, fmt.Errorf("a contract of kind %s has many trees: name one with --tree", foreign.kind)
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
	shape, err := identity.Shape()
	if err != nil {
		return invalid, err
	}
	proof.assumeShape(identity.Lean)
	if err := shape.Verify(proof.Proof.Proof); err != nil {
		return invalid, err
	}
	head, err := src.Head(c.Context, source.Latest)
	if err != nil {
		return invalid, err
	}
	state, err := src.State(c.Context, head.Number)
	where := fmt.Sprintf("the root of %s tree %s in block %d", foreign.kind, identity.Name(), head.Number)
	switch {
	case err != nil:
		return invalid, err
	case state.Root != proof.Root:
		return finding{unconfirmed, "its path leads to its own root, but that is not " + where + "; older roots were not looked up, so fetch a fresh proof"}, nil
	case identity.Lean && !proof.place(state.Size): // an inner node would pass for a leaf
		return invalid, fmt.Errorf("%w: its path is not that of its leaf in a lean tree of %d leaves", tree.ErrInvalidProof, state.Size)
	}
	return finding{registry.Current, "its path, checked here, leads to " + where}, nil
}
