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
		Flags: append(savedTreeFlags(), stringFlag("tree", "", "report on the tree with this `NAME`; all are checked"),
			stringFlag("datadir", "", "the database's `DIR` (required)")),
		Action: check,
	}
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
	var view *indexer.View // stays nil for a report on many trees
	if c.String("tree") != "" || database.Trees() == 1 {
		if view, err = viewOf(c, database); err != nil {
			return err
		}
	}
	meter := progress.New(c.App.ErrWriter, "checking")
	err = database.Check(c.Context, meter.Set)
	meter.Done()
	if err != nil {
		return err
	}
	result := struct {
		*chain.State
		Trees    uint64 `json:"trees"`
		Compared bool   `json:"compared"`
	}{Trees: database.Trees(), Compared: len(c.StringSlice("rpc")) > 0}
	subject, caveat := countTrees(result.Trees), " (any that has diverged is left out)"
	if view != nil {
		if err := view.Err(); err != nil {
			return fmt.Errorf("the database is sound in itself, but: %w", err)
		}
		result.State, subject, caveat = new(view.State()), view.State().String(), ""
	}
	if !result.Compared {
		return report(c, result, "the database is sound: %s (not compared with the chain)", subject)
	}
	src, err := connectTo(c, database.Contracts())
	if err != nil {
		return err
	}
	defer src.Close()
	if err := database.Compare(c.Context, src); err != nil {
		return fmt.Errorf("the database is sound in itself, but: %w", err)
	}
	return report(c, result, "the database is sound, and the chain agrees: %s", subject+caveat)
}
