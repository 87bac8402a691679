package main

import (
	"cmp"
	"context"
	"encoding/json"
	"log/slog"
	"sync"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/peer"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree/proofjson"
)

func watchCommand() *cli.Command {
	return &cli.Command{
		Name:  "watch",
		Usage: "keep one leaf's proof fresh, without a database or an indexer",
		Description: examples("It prints the proof as a line of JSON whenever that changes, and never tells the endpoint which leaf it tracks.\n"+
			"It replays every log, unless --from-frontier or --from-proof is given. Once --state exists, it resumes from there.",
			"treeline watch --rpc https://rpc.example --contract 0x... --index 3 --state leaf.state",
			"treeline watch --rpc https://rpc.example --contract 0x... --from-proof proof.json --state leaf.state",
			"treeline watch --config treeline.toml --index 3 --state leaf.state",
			"treeline watch --rpc https://rpc.example --contract privacy-pool-eth --index 3 --state leaf.state"),
		Flags: append(followFlags(
			stringFlag("contract", "", "the contract's `ADDRESS`, or the name of a published one (default: the file's)"),
			stringFlag("tree", "", "the tree's `ID`, where the contract has many")),
			stringFlag("index", "", "the `INDEX` of the leaf, which need not exist yet (required, unless --from-proof is given)"),
			stringFlag("state", "", "keep the peer's state in `FILE` (required)"),
			boolFlag("from-frontier", "start at the contract's present frontier, before the leaf is inserted"),
			stringFlag("from-proof", "", "start from the proof in `FILE`, which is checked against the chain"),
			formatFlag(), padToFlag()),
		Action: watch,
	}
}

func watch(c *cli.Context) error {
	surviveBrokenPipes()
	if c.String("format") == string(proofjson.ProverTOML) {
		return notJSON("watch prints a line of JSON for each proof")
	}
	output, err := outputOf(c)
	if err != nil {
		return err
	}
	from, config, err := peerConfigOf(c)
	if err != nil {
		return err
	}
	changes, err := source.New(from)
	if err != nil {
		return err
	}
	defer changes.Close()
	p, err := peer.Open(c.Context, changes, config)
	if err != nil {
		return unlessStopped(c.Context, err)
	}
	var meter sync.WaitGroup
	defer meter.Wait()
	ctx, stop := context.WithCancel(c.Context)
	defer stop()
	meter.Go(func() { showCatchUp(ctx, c, peerStanding(p)) })
	return p.Run(ctx, func(event peer.Event) error {
		if event.Kind == peer.Proved {
			if err := output.Check(event.Proof.Proof); err != nil {
				return err
			}
			return json.NewEncoder(display(c.App.Writer)).Encode(inFormat(output, *event.Proof))
		}
		logLeafEvent(config.Logger.With("index", config.Index), event)
		return nil
	})
}

func peerConfigOf(c *cli.Context) (from source.Config, config peer.Config, err error) {
	contract, err := oneContractOf(c)
	if err == nil && contract == nil {
		err = needContract(c)
	}
	if err := cmp.Or(err, needFlags(c, "state")); err != nil {
		return from, config, err
	}
	from, how, err := followingOf(c)
	if err != nil {
		return from, config, err
	}
	from.Contracts = []source.Contract{*contract}
	config = peer.Config{
		StateFile: c.String("state"), FromFrontier: c.Bool("from-frontier"),
		Follow: how.tag, Confirmations: how.confirmations, Poll: how.poll, MaxHeadAge: how.maxHeadAge, Logger: from.Logger,
	}
	if path := c.String("from-proof"); path != "" {
		proof, err := readProof(c, path)
		if err != nil {
			return from, config, err
		}
		config.FromProof, config.Index = &proof.Proof, proof.Index
	}
	if c.String("index") != "" {
		config.Index, err = parseIndex(c.String("index"))
	} else if config.FromProof == nil {
		err = misuse(c, "watch needs --index or --from-proof")
	}
	return from, config, err
}

func logLeafEvent(log *slog.Logger, event peer.Event) {
	leaf := "none"
	if event.Proof != nil {
		leaf = event.Proof.Leaf.String()
	}
	log = log.With("leaf", leaf, "version", event.Version, "block", event.Block)
	switch event.Kind {
	case peer.Inserted:
		log.Info("the leaf was inserted")
	case peer.Updated:
		log.Warn("the leaf was updated")
	case peer.Removed:
		log.Warn("the leaf was removed; watching on, in case a reorg brings it back")
	case peer.Undone:
		log.Warn("the last change to the leaf was undone by a reorg")
	}
}
