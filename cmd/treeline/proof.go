package main

import (
	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/tree/proofjson"
)

func proofCommand() *cli.Command {
	return &cli.Command{
		Name:      "proof",
		Usage:     "fetch a leaf's proof from the indexer",
		ArgsUsage: "INDEX",
		Description: examples("The proof is checked against its own root, and printed as JSON.",
			"treeline proof 3 > proof.json",
			"treeline proof 3 --format circom > input.json",
			"treeline proof 3 --root 0x1f...",
			"treeline proof --leaf 42 --indexer https://indexer.example"),
		Flags: []cli.Flag{
			stringFlag("leaf", "", "prove the lowest index that holds `VALUE`"),
			uintFlag("version", "the latest", "prove against the past version `N`"),
			stringFlag("root", "", "prove against the latest version that had `ROOT`"),
			formatFlag(), indexerFlag(), waitFlag(),
		},
		Action: printProof,
	}
}

func printProof(c *cli.Context) error {
	format, err := proofjson.ParseFormat(c.String("format"))
	if err != nil {
		return err
	}
	indexer, err := indexerAtState(c)
	if err != nil {
		return err
	}
	fetch, err := proofQuery(c, indexer)
	if err != nil {
		return err
	}
	proof, err := patiently(c, fetch)
	if err != nil {
		return err
	}
	if format != proofjson.Treeline {
		return reportJSON(c, format.Value(proof.Proof))
	}
	return reportJSON(c, proof)
}

func indexerAtState(c *cli.Context) (*client.Client, error) {
	indexer, err := client.New(c.String("indexer"))
	switch byRoot := c.String("root") != ""; {
	case err != nil:
		return nil, err
	case byRoot && c.IsSet("version"):
		return nil, misuse(c, "give --version or --root, not both")
	case byRoot:
		root, err := parseElement("--root", c.String("root"))
		return indexer.AtRoot(root), err
	case c.IsSet("version"):
		return indexer.AtVersion(c.Uint64("version")), nil
	}
	return indexer, nil
}

func proofQuery(c *cli.Context, indexer *client.Client) (func() (api.Proof, error), error) {
	switch byValue := c.String("leaf") != ""; {
	case byValue && c.NArg() == 0:
		leaf, err := parseElement("--leaf", c.String("leaf"))
		return func() (api.Proof, error) { return indexer.ProofByLeaf(c.Context, leaf) }, err
	case !byValue && c.NArg() == 1:
		index, err := parseIndex(c.Args().First())
		return func() (api.Proof, error) { return indexer.Proof(c.Context, index) }, err
	}
	return nil, misuse(c, "proof needs either one INDEX or --leaf")
}
