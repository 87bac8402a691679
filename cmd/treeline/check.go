package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/progress"
	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/chain"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:  "check",
		Usage: "recompute a database from its leaves, and compare it with the chain",
		Description: examples("It recomputes every node and the lookup index, and undoes the change log. Stop the indexer first.\n"+
			"The chain is asked only if --rpc is given.",
			"treeline check --datadir ./tree",
			"treeline check --datadir ./tree --rpc https://rpc.example"),
		Flags:  append(savedTreeFlags(), stringFlag("datadir", "", "the database's `DIR` (required)")),
		Action: check,
	}
}

// savedTreeFlags are read by connectTo.
func savedTreeFlags(defaultURLs ...string) []cli.Flag {
	return append(endpointFlags(defaultURLs...), stringFlag("contract", "", "refuse data of any other tree than the one at `ADDRESS`"))
}

func check(c *cli.Context) error {
	if err := needFlags(c, "datadir"); err != nil {
		return err
	}
	database, err := indexer.OpenDatabase(c.String("datadir"))
	if err != nil {
		return err
	}
	defer database.Close()
	meter := progress.New(c.App.ErrWriter, "checking")
	err = database.Check(c.Context, meter.Set)
	if meter.Done(); err != nil {
		return err
	}
	result := struct {
		chain.State
		Compared bool `json:"compared"`
	}{database.View().State(), len(c.StringSlice("rpc")) > 0}
	if !result.Compared {
		return report(c, result, "the database is sound: %s (not compared with the chain)", result.State)
	}
	src, err := connectTo(c, database.Identity())
	if err != nil {
		return err
	}
	defer src.Close()
	if err := database.Compare(c.Context, src); err != nil {
		return fmt.Errorf("the database is sound in itself, but: %w", err)
	}
	return report(c, result, "the database is sound, and the chain agrees: %s", result.State)
}
