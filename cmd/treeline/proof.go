package main

import (
	"fmt"
	"os"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/tree/field"
)

func proofCommand() *cli.Command {
	return &cli.Command{
		Name:      "proof",
		Usage:     "fetch a leaf's proof from the indexer",
		ArgsUsage: "INDEX",
		Description: examples("The proof is checked against its own root, and printed as JSON, or as a Prover.toml.",
			"treeline proof 3 > proof.json",
			"treeline proof 3 --format circom > input.json",
			"treeline proof 3 --format prover-toml --pad-to 20 > Prover.toml",
			"treeline proof --tree 7 --leaf 42 --format zk-kit",
			"treeline proof 3 --hide-among 4096 --min-block 1200",
			"treeline proof 3 --root 0x1f...",
			"treeline proof --leaf 42 --indexer https://indexer.example"),
		Flags: []cli.Flag{
			stringFlag("leaf", "", "prove the lowest index that holds `VALUE`"),
			&cli.StringFlag{Name: "version", Usage: "prove against the past version `N` (default: the latest)"}, // see stateSetting
			&cli.StringFlag{Name: "root", Usage: "prove against the latest version that had `ROOT`"},
			hideAmongFlag(), minBlockFlag(), treeFlag(), formatFlag(), padToFlag(), indexerFlag(), waitFlag(),
		},
		Action: printProof,
	}
}

func printProof(c *cli.Context) error {
	output, err := outputOf(c)
	if err != nil {
		return err
	}
	indexer, err := indexerAtState(c)
	if err != nil {
		return err
	}
	indexer, hidden, err := hiding(c, indexer)
	if err != nil {
		return err
	}
	fetch, err := proofQuery(c, indexer)
	if err != nil {
		return hintAtLeaf(c.Args().First(), err)
	}
	var proof api.Proof
	if hidden { // to ask again would tell the indexer that the leaf was missing
		proof, err = fetch()
	} else {
		proof, err = patiently(c, fetch)
	}
	if err != nil {
		return hintAtLeaf(c.Args().First(), hintAtTree(err))
	}
	return reportProof(c, output, proof)
}

func indexerAtState(c *cli.Context) (*client.Client, error) {
	indexer, err := clientOf(c, c.String("indexer"))
	switch version, root := stateSetting(c, "version"), stateSetting(c, "root"); {
	case err != nil:
		return nil, err
	case root != "" && version != "":
		return nil, misuse(c, "give --version or --root, not both")
	case root != "":
		element, err := parseElement("--root", root)
		return indexer.AtRoot(element), err
	case version != "":
		number, err := strconv.ParseUint(version, 10, 64)
		if err != nil {
			return nil, misuse(c, fmt.Sprintf("--version: %q is not a whole number", version))
		}
		return indexer.AtVersion(number), nil
	}
	return indexer, nil
}

// stateSetting reads --version or --root. Install scripts use the same variables
// for a release and a folder, so a variable counts only if it is a number.
func stateSetting(c *cli.Context, flag string) string {
	if c.IsSet("version") || c.IsSet("root") {
		return c.String(flag)
	}
	variable := envOf(flag)[0]
	text := os.Getenv(variable)
	if _, err := field.Parse(text); err != nil {
		return ""
	}
	note(c, "proving against the %s %s, as %s says", flag, text, variable)
	return text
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
