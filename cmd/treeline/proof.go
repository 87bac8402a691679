package main

import (
	"encoding/json"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
)

func proofCommand() *cli.Command {
	return &cli.Command{
		Name:      "proof",
		Usage:     "fetch a leaf's proof from the indexer",
		ArgsUsage: "INDEX",
		Description: examples("The proof is checked against its own root, and printed as JSON.",
			"treeline proof 3 > proof.json",
			"treeline proof --leaf 42 --indexer https://indexer.example"),
		Flags:  []cli.Flag{stringFlag("leaf", "", "prove the lowest index that holds `VALUE`"), indexerFlag(), waitFlag()},
		Action: printProof,
	}
}

func printProof(c *cli.Context) error {
	indexer, err := client.New(c.String("indexer"))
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
	indented, err := json.MarshalIndent(proof, "", "  ")
	if err != nil {
		return err
	}
	return report(c, proof, "%s", indented)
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
