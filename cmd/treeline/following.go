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

// endpointFlags are read by endpointsOf.
func endpointFlags(defaults ...string) []cli.Flag {
	return []cli.Flag{
		rpcFlag(defaults...),
		durationFlag("rpc-timeout", source.DefaultTimeout, "how long to wait for one RPC call"),
	}
}

// followFlags are read by followingOf.
func followFlags(contract, tree cli.Flag) []cli.Flag {
	maxHeadAge := durationFlag("max-head-age", 0, "count the state as fresh only while the latest block is at most this old")
	maxHeadAge.DefaultText = "what the chain's pace explains"
	return append(endpointFlags(defaultRPC),
		contract, kindFlag(), tree,
		uintFlag("from-block", "search for it", "the `BLOCK` in which the contract was deployed"),
		durationFlag("poll", indexer.DefaultPoll, "how often to ask for new blocks"),
		stringFlag("follow", string(source.Latest), "the `HEAD` to follow: latest, safe or finalized"),
		uintFlag("confirmations", "0", "stay `N` blocks behind that head"),
		maxHeadAge)
}

// endpointsOf returns a configuration that has no contract yet.
func endpointsOf(c *cli.Context) (source.Config, error) {
	config := source.Config{URLs: c.StringSlice("rpc"), Timeout: c.Duration("rpc-timeout"), Logger: loggerOf(c)}
	if config.Timeout <= 0 {
		return config, errors.New("--rpc-timeout must be longer than 0")
	}
	return config, nil
}

// connectTo returns a source of the tree that a file is for, unless --contract names another.
func connectTo(c *cli.Context, saved chain.Identity) (*source.Source, error) {
	config, err := endpointsOf(c)
	if err != nil {
		return nil, err
	}
	if c.String("contract") != "" {
		if config.Contract, err = addressOf(c, "contract"); err != nil {
			return nil, err
		}
		if config.Contract != saved.Contract {
			return nil, fmt.Errorf("--contract is %s, but the data is for %s", config.Contract, saved)
		}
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
	from, err := endpointsOf(c)
	if err == nil {
		from.Contracts, err = contractsOf(c)
	}
	switch {
	case how.poll <= 0:
		err = errors.New("--poll must be longer than 0")
	case !slices.Contains([]source.Tag{source.Latest, source.Safe, source.Finalized}, how.tag):
		err = fmt.Errorf("--follow must be latest, safe or finalized, not %q", how.tag)
	}
	return from, how, err
}

// showCatchUp shows progress whenever a follower is behind, until ctx ends.
func showCatchUp(ctx context.Context, c *cli.Context, measure func() (reached, target uint64)) {
	meter, ticker := progress.New(c.App.ErrWriter, "catching up"), time.NewTicker(250*time.Millisecond)
	defer meter.Done()
	defer ticker.Stop()
	for last := uint64(0); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if reached, target := measure(); reached >= target {
			meter.Done()
		} else if reached != last { // a stall is the log's to report
			meter.Set(reached, target)
			last = reached
		}
	}
}

// catchUpOf measures a lone tree of Treeline's own in versions. Other logs do not say how many are to come, so it counts blocks.
func catchUpOf(status func() indexer.Status, contracts int, confirmations uint64) func() (reached, target uint64) {
	var first uint64 // the blocks before the contracts existed are no work
	return func() (reached, target uint64) {
		s := status()
		if contracts == 1 && s.Trees == 1 && s.Kind == "" {
			return s.IndexedVersion, s.TargetVersion
		}
		if s.Ready || first == 0 || s.Block < first {
			first = s.Block
		}
		if s.Ready || s.HeadBlock < s.Block+confirmations {
			return 0, 0
		}
		return s.Block - first, s.HeadBlock - confirmations - first
	}
}
