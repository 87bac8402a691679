package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/urfave/cli/v2"
	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
)

func serveCommand() *cli.Command {
	return &cli.Command{
		Name:  "serve",
		Usage: "mirror a tree, and serve its proofs over HTTP",
		Description: examples("It catches up, follows the chain, and resumes from --datadir after a restart.",
			"treeline serve --rpc https://rpc.example --contract 0x... --datadir ./tree"),
		Flags: []cli.Flag{
			&cli.StringSliceFlag{
				Name: "rpc", Value: cli.NewStringSlice(defaultRPC), EnvVars: envOf("rpc"),
				Usage: "a JSON-RPC endpoint's `URL`; repeat it for fallbacks",
			},
			stringFlag("contract", "", "the tree's `ADDRESS` (required)"),
			stringFlag("datadir", "", "keep the mirror in `DIR` (required)"),
			&cli.Uint64Flag{
				Name: "from-block", Base: 10, EnvVars: envOf("from-block"), DefaultText: "search for it",
				Usage: "the `BLOCK` in which the contract was deployed",
			},
			listenFlag(),
			durationFlag("poll", indexer.DefaultPoll, "how often to ask for new blocks"),
			stringFlag("follow", string(source.Latest), "the `HEAD` to follow: latest, safe or finalized"),
			&cli.Uint64Flag{Name: "confirmations", Base: 10, EnvVars: envOf("confirmations"), Usage: "stay `N` blocks behind that head"},
		},
		Action: serve,
	}
}

func serve(c *cli.Context) error {
	for _, flag := range []string{"contract", "datadir"} {
		if c.String(flag) == "" {
			return misuse(c, "serve needs --"+flag)
		}
	}
	mirror, err := mirrorOf(c)
	if err != nil {
		return err
	}
	contract, err := addressOf(c, "contract")
	if err != nil {
		return err
	}
	from := source.Config{URLs: c.StringSlice("rpc"), Contract: contract, Logger: mirror.Logger}
	if c.IsSet("from-block") {
		from.FromBlock = new(c.Uint64("from-block"))
	}
	listener, err := listen(c)
	if err != nil {
		return err
	}
	defer listener.Close()
	return indexAndServe(c.Context, from, mirror, listener, func(context.Context) error {
		url := urlOf(listener)
		return report(c, map[string]string{"indexer": url}, "serving proofs of %s at %s", contract, url)
	})
}

func mirrorOf(c *cli.Context) (indexer.Config, error) {
	config := indexer.Config{
		Dir:           c.String("datadir"),
		Follow:        source.Tag(c.String("follow")),
		Confirmations: c.Uint64("confirmations"),
		Poll:          c.Duration("poll"),
		Logger:        loggerOf(c),
	}
	if config.Poll <= 0 {
		return config, errors.New("--poll must be longer than 0")
	}
	if !slices.Contains([]source.Tag{source.Latest, source.Safe, source.Finalized}, config.Follow) {
		return config, fmt.Errorf("--follow must be latest, safe or finalized, not %q", config.Follow)
	}
	return config, nil
}

func listen(c *cli.Context) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(c.Context, "tcp", c.String("listen"))
	if err != nil {
		return nil, fmt.Errorf("--listen: %w", err)
	}
	return listener, nil
}

func urlOf(listener net.Listener) string { return "http://" + listener.Addr().String() }

// indexAndServe runs an indexer, its server and announce, until ctx ends or one of them fails.
func indexAndServe(ctx context.Context, from source.Config, mirror indexer.Config, listener net.Listener,
	announce func(context.Context) error,
) error {
	changes, err := source.New(from)
	if err != nil {
		return err
	}
	defer changes.Close()
	ix, err := indexer.Open(ctx, changes, mirror)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return ix.Run(running) })
	group.Go(func() error { return server.New(ix, server.Config{Logger: mirror.Logger}).Serve(running, listener) })
	group.Go(func() error { return unlessStopped(running, announce(running)) })
	return errors.Join(group.Wait(), ix.Close())
}

// unlessStopped drops the error of a start-up that a signal cut short: for a server, that is a clean stop.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}
