package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/proofjson"
)

// unchecked is the verdict of --offline.
const unchecked registry.Verdict = "unchecked"

var verdictTexts = map[registry.Verdict]string{
	registry.Current:  "the contract accepts it against the current root",
	registry.Recent:   "its root is a known recent root, and the contract confirms that the leaf is still there",
	registry.Outdated: "its root is a known recent root, but the leaf may have been changed or removed since",
	registry.Invalid:  "the contract does not know its root: it is too old, or of another tree",
	unchecked:         "it leads to its own root; the contract was not asked",
}

func verifyCommand() *cli.Command {
	return &cli.Command{
		Name:      "verify",
		Usage:     "check a proof, and have the contract check it",
		ArgsUsage: "PROOF.json",
		Description: examples("It reads every format of `treeline proof`.\nThe exit status is 0 if the contract confirms that the leaf is in the tree, under the current or a recent root.\n"+
			"The verdict is current, recent, outdated (a recent root, but the leaf's peak has changed) or invalid.",
			"treeline verify proof.json",
			"treeline proof 3 | treeline verify -"),
		Flags: append(targetFlags(),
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
	verdict, err := judge(c, proof.Proof)
	if err != nil && !errors.Is(err, tree.ErrInvalidProof) {
		return err
	}
	result := struct {
		Valid   bool             `json:"valid"`
		Verdict registry.Verdict `json:"verdict"`
		Index   uint64           `json:"index"`
		Leaf    field.Element    `json:"leaf"`
		Root    field.Element    `json:"root"`
	}{verdict != registry.Invalid && (verdict != registry.Outdated || c.Bool("allow-outdated")), verdict, proof.Index, proof.Leaf, proof.Root}
	if !result.Valid && err == nil {
		err = fmt.Errorf("the proof is not valid: %s", verdictTexts[verdict])
	}
	if !result.Valid && !c.Bool("json") {
		return err
	}
	return errors.Join(err, report(c, result, "valid proof of leaf %s at index %d: %s", proof.Leaf, proof.Index, verdictTexts[verdict]))
}

func judge(c *cli.Context, proof tree.Proof) (registry.Verdict, error) {
	if err := proof.Verify(); err != nil {
		return registry.Invalid, err
	}
	if c.Bool("offline") {
		return unchecked, nil
	}
	t, err := openTarget(c, false)
	if err != nil {
		return registry.Invalid, err
	}
	defer t.chain.Close()
	return t.registry.Judge(c.Context, proof)
}

func readProof(c *cli.Context, path string) (proof api.Proof, err error) {
	text, err := readText(c, path)
	if err != nil {
		return proof, err
	}
	if holdsSeveral(text) {
		return proof, fmt.Errorf("%s holds several JSON values: pass one proof, such as the last line that watch printed (tail -n 1)", inputName(path))
	}
	if proof.Proof, err = proofjson.Decode(text); err != nil {
		return proof, fmt.Errorf("%s is not a proof: %w", inputName(path), err)
	}
	// Only Treeline's own format says when the proof was made, and that is only a hint.
	var made struct{ Version, Block uint64 }
	_ = json.Unmarshal(text, &made)
	proof.Version, proof.Block = made.Version, made.Block
	return proof, nil
}

func holdsSeveral(text []byte) bool {
	decoder := json.NewDecoder(bytes.NewReader(text))
	var first map[string]json.RawMessage
	return decoder.Decode(&first) == nil && bytes.HasPrefix(bytes.TrimSpace(text[decoder.InputOffset():]), []byte("{"))
}
