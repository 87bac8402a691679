package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func verifyCommand() *cli.Command {
	return &cli.Command{
		Name:      "verify",
		Usage:     "check a proof, and have the contract check it",
		ArgsUsage: "PROOF.json",
		Description: examples("It reads every format of `treeline proof`.\nThe exit status is 0 if the contract confirms that the leaf is in the tree, under the current or a recent root.\n"+
			"The verdict is current, recent, outdated (a recent root, but the leaf's peak has changed) or invalid.\n"+
			"Other kinds of contract cannot check a path. It is then checked here, and its root compared with the current one: current or unconfirmed.\n"+
			"A described contract is asked through the views that your own file names.",
			"treeline verify proof.json",
			"treeline proof 3 | treeline verify -",
			"treeline verify proof.json --config treeline.toml",
			"treeline verify input.json --offline --hash mimc-sponge",
			"treeline verify proof.json --rpc https://rpc.example --contract semaphore --tree 7"),
		Flags: append(targetFlags(), kindFlag(), treeFlag(),
			hashFlag("a proof whose format names none", "the contract's, or with --offline poseidon"),
			boolFlag("offline", "only check that the proof leads to its own root"),
			boolFlag("allow-outdated", "accept any known root, as a ZK verifier does, though the leaf may be gone")),
		Action: verify,
	}
}

func verify(c *cli.Context) error {
	if err := wantArgs(c, 1); err != nil {
		return err
	}
	proof, err := readProof(c, c.Args().First())
	if err != nil {
		return err
	}
	if proof.rootless && c.Bool("offline") {
		return errors.New("this format has no root, so --offline has nothing to check its path against: let the contract check it")
	}
	finding, err := judge(c, &proof)
	if err != nil && !errors.Is(err, tree.ErrInvalidProof) {
		return err
	}
	verdict := finding.verdict
	if proof.rootless && (verdict == registry.Invalid || verdict == unconfirmed) {
		finding.text += " (the root was computed from the path, so a leaf or a sibling may also be wrong)"
	}
	result := struct {
		Valid     bool             `json:"valid"`
		Verdict   registry.Verdict `json:"verdict"`
		Index     *uint64          `json:"index,omitempty"`
		Path      *uint64          `json:"path,omitempty"`
		Leaf      field.Element    `json:"leaf"`
		Root      field.Element    `json:"root"`
		MayBeNode bool             `json:"mayBeNode,omitempty"`
	}{Verdict: verdict, Leaf: proof.Leaf, Root: proof.Root, MayBeNode: finding.mayBeNode}
	result.Valid = verdict != registry.Invalid && verdict != unconfirmed && (verdict != registry.Outdated || c.Bool("allow-outdated"))
	if proof.pathOnly {
		result.Path = &proof.Index
	}
	if !proof.pathOnly || !proof.Lean { // scripts rely on the index of a circom proof of a tree that is not lean
		result.Index = &proof.Index
	}
	if verdict == unconfirmed {
		err = fmt.Errorf("the proof is not confirmed: %s", finding.text)
	} else if !result.Valid && err == nil {
		err = fmt.Errorf("the proof is not valid: %s", finding.text)
	}
	if !result.Valid && !c.Bool("json") {
		return err
	}
	return errors.Join(err, report(c, result, "valid proof of leaf %s %s: %s", proof.Leaf, proof.whereabouts(), finding.text))
}
