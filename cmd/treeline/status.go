package main

import (
	"fmt"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/client"
)

func statusCommand() *cli.Command {
	return &cli.Command{
		Name:        "status",
		Usage:       "show the tree, and how fresh the indexer is",
		Description: examples("It asks only the indexer.", "treeline status --indexer https://indexer.example --json"),
		Flags:       []cli.Flag{indexerFlag()},
		Action:      printStatus,
	}
}

const statusText = `contract  %s
chain     %d
depth     %s
zero      %s
version   %d
size      %d
root      %s
block     %d of %d
ready     %s`

func printStatus(c *cli.Context) error {
	indexer, err := client.New(c.String("indexer"))
	if err != nil {
		return err
	}
	s, err := indexer.Status(c.Context)
	if err != nil {
		return err
	}
	ready := strconv.FormatBool(s.Ready)
	if s.Error != "" {
		ready += fmt.Sprintf(" (the last attempt to sync failed: %q)", s.Error)
	}
	depth := strconv.Itoa(s.Depth)
	if s.Lean {
		depth = "lean, up to " + depth
	}
	return report(c, s, statusText, s.Contract, s.ChainID, depth, s.ZeroValue, s.Version, s.Size, s.Root, s.Block, s.HeadBlock, ready)
}
