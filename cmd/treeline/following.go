package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/progress"
	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
)

// endpointFlags are read by sourceOf.
func endpointFlags(defaults ...string) []cli.Flag {
	return []cli.Flag{
		rpcFlag(defaults...),
		durationFlag("rpc-timeout", source.DefaultTimeout, "how long to wait for one RPC call"),
	}
}

// followFlags are read by followingOf.
func followFlags() []cli.Flag {
	maxHeadAge := durationFlag("max-head-age", 0, "count the state as fresh only while the latest block is at most this old")
	maxHeadAge.DefaultText = "what the chain's pace explains"
	return append(endpointFlags(defaultRPC),
		stringFlag("contract", "", "the tree's `ADDRESS` (required)"),
		uintFlag("from-block", "search for it", "the `BLOCK` in which the contract was deployed"),
		durationFlag("poll", indexer.DefaultPoll, "how often to ask for new blocks"),
		stringFlag("follow", string(source.Latest), "the `HEAD` to follow: latest, safe or finalized"),
		uintFlag("confirmations", "0", "stay `N` blocks behind that head"),
		maxHeadAge)
}

// sourceOf leaves the contract unset if --contract is.
func sourceOf(c *cli.Context) (config source.Config, err error) {
	config = source.Config{URLs: c.StringSlice("rpc"), Timeout: c.Duration("rpc-timeout"), Logger: loggerOf(c)}
	if config.Timeout <= 0 {
		return config, errors.New("--rpc-timeout must be longer than 0")
	}
	if c.IsSet("from-block") {
		config.FromBlock = new(c.Uint64("from-block"))
	}
	if c.String("contract") != "" {
		config.Contract, err = addressOf(c, "contract")
	}
	return config, err
}

// connectTo returns a source of the tree that a file is for, unless --contract names another.
func connectTo(c *cli.Context, saved chain.Identity) (*source.Source, error) {
	config, err := sourceOf(c)
	if err != nil {
		return nil, err
	}
	if c.String("contract") != "" && config.Contract != saved.Contract {
		return nil, fmt.Errorf("--contract is %s, but the data is for %s", config.Contract, saved)
	}
	config.Contract = saved.Contract
	return source.New(config)
}

type following struct {
	tag              source.Tag
	confirmations    uint64
	poll, maxHeadAge time.Duration
}

func followingOf(c *cli.Context) (source.Config, following, error) {
	how := following{source.Tag(c.String("follow")), c.Uint64("confirmations"), c.Duration("poll"), c.Duration("max-head-age")}
	from, err := sourceOf(c)
	switch {
	case how.poll <= 0:
		err = errors.New("--poll must be longer than 0")
	case !slices.Contains([]source.Tag{source.Latest, source.Safe, source.Finalized}, how.tag):
		err = fmt.Errorf("--follow must be latest, safe or finalized, not %q", how.tag)
	}
	return from, how, err
}

// showCatchUp shows progress whenever a follower is behind, until ctx ends.
func showCatchUp(ctx context.Context, c *cli.Context, versions func() (reached, target uint64)) {
	meter, ticker := progress.New(c.App.ErrWriter, "catching up"), time.NewTicker(250*time.Millisecond)
	defer meter.Done()
	defer ticker.Stop()
	for last := uint64(0); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if reached, target := versions(); reached >= target {
			meter.Done()
		} else if reached != last { // a stall is the log's to report
			meter.Set(reached, target)
			last = reached
		}
	}
}
