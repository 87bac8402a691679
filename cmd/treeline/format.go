package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree/proofjson"
)

// outputOf reads --format and --pad-to.
func outputOf(c *cli.Context) (proofjson.Output, error) {
	format, err := proofjson.ParseFormat(c.String("format"))
	if err != nil {
		return proofjson.Output{}, err
	}
	output := proofjson.Output{Format: format, PadTo: c.Int("pad-to")}
	if err := output.Validate(); err != nil {
		return output, fmt.Errorf("--pad-to: %w", err)
	}
	if format == proofjson.ProverTOML && c.Bool("json") {
		return output, notJSON("--json asks for JSON")
	}
	return output, nil
}

// notJSON refuses a Prover.toml where only JSON will do.
func notJSON(why string) error {
	return fmt.Errorf("format %s is not JSON, and %s: %s has the same inputs", proofjson.ProverTOML, why, proofjson.ZKKitNoir)
}

// inFormat keeps the version and the block, which only Treeline's own format has room for.
func inFormat(output proofjson.Output, proof api.Proof) any {
	if output.Format == proofjson.Treeline {
		return proof
	}
	return output.Value(proof.Proof)
}

// reportProof prints a proof in any format.
func reportProof(c *cli.Context, output proofjson.Output, proof api.Proof) error {
	if err := output.Check(proof.Proof); err != nil {
		return err
	}
	if output.Format == proofjson.ProverTOML {
		_, err := fmt.Fprint(display(c.App.Writer), output.Value(proof.Proof))
		return err
	}
	return reportJSON(c, inFormat(output, proof))
}
