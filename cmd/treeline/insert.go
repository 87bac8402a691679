package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/tree/field"
)

func insertCommand() *cli.Command {
	return &cli.Command{
		Name:      "insert",
		Usage:     "append leaves to the tree",
		ArgsUsage: "LEAF...",
		Description: examples("The whole list is checked first, then sent in as many transactions as the gas cap needs.\n"+
			"Each prints a line once it is mined. After a failure, the error says which leaves went in.",
			"treeline insert 42 0x2b",
			"treeline insert --file leaves.txt --contract 0x... --rpc https://rpc.example --keystore key.json"),
		Flags:  writeFlags(stringFlag("file", "", "read the leaves from `FILE`, one a line; - is stdin")),
		Action: insert,
	}
}

func insert(c *cli.Context) error {
	path := c.String("file")
	if (path != "") == c.Args().Present() {
		return misuse(c, "insert needs either LEAF... or --file")
	}
	leaves, err := parseLeaves(c.Args().Slice())
	if err != nil {
		return err
	}
	return withWriter(c, false, func(t *target, writer *registry.Writer) error {
		if path != "" {
			if leaves, err = readLeaves(c, path, t.registry.Params().Zero); err != nil {
				return err
			}
		}
		var printErr error
		_, err := writer.InsertAll(c.Context, leaves, func(done registry.Insertion) {
			what := fmt.Sprintf("1 leaf at index %d", done.StartIndex)
			if done.Count > 1 {
				what = fmt.Sprintf("%d leaves at indices %d-%d", done.Count, done.StartIndex, done.StartIndex+uint64(done.Count)-1)
			}
			printErr = report(c, done, "inserted %s %s", what, describe(done.Receipt))
		})
		return errors.Join(err, printErr)
	})
}

func describe(receipt registry.Receipt) string {
	return fmt.Sprintf("(block %d, %d gas, transaction %s)", receipt.Block, receipt.GasUsed, receipt.TxHash)
}

func parseLeaves(args []string) ([]field.Element, error) {
	leaves := make([]field.Element, len(args))
	for i, text := range args {
		var err error
		if leaves[i], err = parseElement(fmt.Sprintf("leaf %d", i+1), text); err != nil {
			return nil, err
		}
	}
	return leaves, nil
}
