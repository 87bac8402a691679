package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/cmd/treeline/internal/progress"
	"github.com/treeline/treeline/tree/field"
)

func insertCommand() *cli.Command {
	return &cli.Command{
		Name:      "insert",
		Usage:     "append leaves to the tree",
		ArgsUsage: "LEAF...",
		Description: examples("The whole list is checked first, then sent in as many transactions as the gas cap needs.\n"+
			"Each prints a line once it is mined. With --file it keeps a journal, so the same command\n"+
			"resumes after an interruption, and sends nothing once all is in.",
			"treeline insert 42 0x2b",
			"treeline insert --file members.csv --column commitment",
			"treeline insert --file leaves.txt --contract 0x... --rpc https://rpc.example --keystore key.json"),
		Flags: writeFlags(
			stringFlag("file", "", "read the leaves from `FILE`: one a line, CSV or a JSON array; - is stdin"), columnFlag(),
			stringFlag("journal", "", "record the progress in `FILE` (default: beside --file, as NAME.journal; none for stdin)"),
			boolFlag("again", "start over if the journal is complete, or is for another list or chain")),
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
		if journalPath(c) == "" {
			return insertFrom(c, writer, leaves, registry.Checkpoint{}, nil)
		}
		j, err := openJournal(journalPath(c), job{t.chain.ID(), writer.Address(), t.sender, digestOf(leaves)})
		if err != nil {
			return err
		}
		defer j.close()
		from, err := resume(c, j, writer, leaves)
		if err != nil {
			return err
		}
		err = insertFrom(c, writer, leaves, from, j.save)
		if _, partial := errors.AsType[*registry.InsertError](err); partial {
			return fmt.Errorf("%w; run the same command again to resume", err)
		}
		return err
	})
}

func insertFrom(c *cli.Context, writer *registry.Writer, leaves []field.Element, from registry.Checkpoint, save func(registry.Checkpoint) error) error {
	meter, inserted := progress.New(c.App.ErrWriter, "inserting"), from.Inserted()
	defer meter.Done()
	meter.Set(uint64(inserted), uint64(len(leaves)))
	var printErr error
	_, err := writer.InsertFrom(c.Context, leaves, from, save, func(done registry.Insertion) {
		printErr = cmp.Or(printErr, reportInsertion(c, done))
		if inserted += done.Count; inserted < len(leaves) {
			meter.Set(uint64(inserted), uint64(len(leaves)))
		}
	})
	return errors.Join(err, printErr)
}

func reportInsertion(c *cli.Context, done registry.Insertion) error {
	what := fmt.Sprintf("1 leaf at index %d", done.StartIndex)
	if done.Count > 1 {
		what = fmt.Sprintf("%d leaves at indices %d-%d", done.Count, done.StartIndex, done.StartIndex+uint64(done.Count)-1)
	}
	return report(c, done, "inserted %s %s", what, describe(done.Receipt))
}

func describe(receipt registry.Receipt) string {
	return fmt.Sprintf("(block %d, %d gas, transaction %s)", receipt.Block, receipt.GasUsed, receipt.TxHash)
}
