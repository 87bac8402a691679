package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"github.com/urfave/cli/v2"
	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/cmd/treeline/internal/config"
	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/atomicfile"
	"github.com/treeline/treeline/tree/levelstore"
)

// urlFile, in the folder of a running indexer, holds its address.
const urlFile = "URL"

const maxCacheMiB = 64 << 10

func serveCommand() *cli.Command {
	return &cli.Command{
		Name:  "serve",
		Usage: "mirror trees, and serve their proofs over HTTP",
		Description: examples("It catches up, follows the chain, and resumes from --datadir after a restart.\nA treeline.toml can hold any of these flags, and describe a contract of your own.",
			"treeline serve --config treeline.toml",
			"treeline serve --rpc https://rpc.example --contract 0x... --kind mixer --datadir ./mixer",
			"treeline serve --rpc https://rpc.example --contract 0x... --datadir ./tree",
			"treeline serve --rpc https://rpc.example --contract semaphore --datadir ./groups",
			"treeline serve --rpc https://rpc.example --contract semaphore --tree 7 --tree 12 --datadir ./two-groups"),
		Flags: append(followFlags(
			listFlag("contract", "a contract's `ADDRESS`, or the name of a published one, such as semaphore; may be repeated (default: the file's, or those that --datadir follows)"),
			listFlag("tree", "keep only the tree with this `ID`, or ADDRESS:ID among several contracts; may be repeated (default: every tree)")),
			stringFlag("datadir", "", "keep the mirror in `DIR` (required)"), listenFlag(), corsFlag(),
			intFlag("cache", levelstore.DefaultCacheSize>>20, "keep up to `MiB` of the tree in memory")),
		Action: serve,
	}
}

func serve(c *cli.Context) error {
	surviveBrokenPipes()
	contracts, err := servedContracts(c)
	if err != nil {
		return err
	}
	from, how, err := followingOf(c)
	if err != nil {
		return err
	}
	if from.Contracts, err = withContractFlags(c, contracts); err != nil {
		return err
	}
	cacheSize, err := cacheSizeOf(c)
	if err != nil {
		return err
	}
	mirror := indexer.Config{
		Dir: c.String("datadir"), Follow: how.tag, Confirmations: how.confirmations, Poll: how.poll, MaxHeadAge: how.maxHeadAge, Logger: from.Logger,
		CacheSize: cacheSize,
	}
	listener, err := listen(c)
	if err != nil {
		return err
	}
	defer listener.Close()
	return indexAndServe(c, from, mirror, listener, func(ctx context.Context, ix *indexer.Indexer) error {
		url := urlOf(listener)
		err := report(c, map[string]string{"indexer": fileOf(c).mask(url)}, "serving proofs of %s at %s", describeContracts(from.Contracts), url)
		if err != nil && !errors.Is(err, syscall.EPIPE) { // stdout often goes where the log does
			return err
		}
		defer leaveHint(mirror.Dir, url)()
		showCatchUp(ctx, c, indexerStanding(ix))
		return nil
	})
}

// servedContracts are those that --datadir follows already, if none is given.
func servedContracts(c *cli.Context) ([]config.Contract, error) {
	contracts, err := contractsOf(c)
	if err != nil || len(contracts) > 0 {
		return contracts, cmp.Or(err, needFlags(c, "datadir"))
	}
	if c.String("datadir") == "" {
		return nil, needContract(c)
	}
	database, err := indexer.OpenDatabase(c.String("datadir"))
	if errors.Is(err, indexer.ErrNoDatabase) {
		return nil, needContract(c)
	} else if err != nil {
		return nil, err
	}
	for _, contract := range database.Contracts() {
		contracts = append(contracts, config.Contract{Contract: contract})
	}
	return contracts, database.Close()
}

func cacheSizeOf(c *cli.Context) (int, error) {
	cache := c.Int("cache")
	if cache < 1 || cache > maxCacheMiB {
		return 0, fmt.Errorf("--cache must be from 1 to %d MiB, not %d", maxCacheMiB, cache)
	}
	return cache << 20, nil
}

var hintContent = regexp.MustCompile(`^http://[^/\s]+:\d+$`)

// leaveHint tells `snapshot export`, which cannot open a folder that is in use, where to ask. Serving does not depend on it.
func leaveHint(dir, url string) (remove func()) {
	path := filepath.Join(dir, urlFile)
	if old, err := os.ReadFile(path); !errors.Is(err, os.ErrNotExist) && !hintContent.Match(old) { // it is the user's
		return func() {}
	}
	_ = atomicfile.Write(path, strings.NewReader(url))
	return func() { _ = os.Remove(path) }
}

func listen(c *cli.Context) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(c.Context, "tcp", c.String("listen"))
	if err != nil {
		fits := "want a HOST:PORT of this machine"
		if cause, ok := errors.AsType[syscall.Errno](err); ok {
			fits = cause.Error()
		}
		return nil, fileOf(c).blame("listen", err, fits)
	}
	fileOf(c).hide("listen", listener.Addr().String())
	return listener, nil
}

// originsOf refuses what no browser would send as its origin, since that would fail in silence.
func originsOf(c *cli.Context) (origins []string, err error) {
	for _, origin := range c.StringSlice("cors") {
		origin = strings.TrimSuffix(origin, "/")
		if _, host, _ := strings.Cut(origin, "://"); origin != "*" && origin != "" && (host == "" || strings.Contains(host, "/")) {
			return nil, fmt.Errorf("--cors: %q is not an origin, such as https://app.example or *", origin)
		}
		origins = append(origins, origin)
	}
	return origins, nil
}

func urlOf(listener net.Listener) string { return "http://" + listener.Addr().String() }

// indexAndServe runs an indexer, its server and beside, until the command is stopped or one of them fails.
// The server starts first, since opening can take many calls. beside starts once the indexer is open.
func indexAndServe(c *cli.Context, from source.Config, mirror indexer.Config, listener net.Listener,
	beside func(context.Context, *indexer.Indexer) error,
) error {
	origins, err := originsOf(c)
	if err != nil {
		return err
	}
	changes, err := source.New(from)
	if err != nil {
		return err
	}
	defer changes.Close()

	web := server.New(nil, server.Config{CORSOrigins: origins, Confirmations: mirror.Confirmations, Logger: mirror.Logger})
	mirror.Logger.Debug("listening", "url", urlOf(listener))
	group, running := errgroup.WithContext(c.Context)
	group.Go(func() error { return web.Serve(running, listener) })
	var ix *indexer.Indexer
	group.Go(func() (err error) {
		ix, err = indexer.Open(running, changes, mirror)
		if err != nil {
			return unlessStopped(running, err)
		}
		web.Attach(ix)
		group.Go(func() error { return unlessStopped(running, beside(running, ix)) })
		return ix.Run(running)
	})
	err = group.Wait()
	if ix == nil {
		return err
	}
	return errors.Join(err, ix.Close())
}

// unlessStopped drops the error of a start-up that a signal cut short: for a server, that is a clean stop.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}
