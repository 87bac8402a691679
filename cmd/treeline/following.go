package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/rpc"
)

// endpointFlags are read by endpointsOf.
func endpointFlags(defaults ...string) []cli.Flag {
	return []cli.Flag{
		rpcFlag(defaults...), rpcHeaderFlag(),
		durationFlag("rpc-timeout", source.DefaultTimeout, "how long to wait for one RPC call"),
		&cli.Float64Flag{
			Name: "max-rate", Usage: "make at most `N` calls a second to each endpoint", DefaultText: "find its limit", EnvVars: envOf("max-rate"),
		},
		intFlag("max-in-flight", rpc.DefaultMaxInFlight, "have at most `N` calls at once at each endpoint"),
	}
}

// followFlags are read by followingOf and withContractFlags.
func followFlags(contract, tree cli.Flag) []cli.Flag {
	maxHeadAge := durationFlag("max-head-age", 0, "count the state as fresh only while the latest block is at most this old")
	maxHeadAge.DefaultText = "what the chain's pace explains"
	poll := durationFlag("poll", 0, "how often to ask for new blocks")
	poll.DefaultText = "when a block is due"
	return append(endpointFlags(defaultRPC),
		contract, kindFlag(), tree,
		uintFlag("from-block", "search for it", "the `BLOCK` in which the contract was deployed"),
		poll,
		stringFlag("follow", string(source.Latest), "the `HEAD` to follow: latest, safe or finalized"),
		uintFlag("confirmations", "0", "stay `N` blocks behind that head"),
		maxHeadAge)
}

// endpointsOf returns a configuration that has no contract yet.
func endpointsOf(c *cli.Context) (source.Config, error) {
	config := source.Config{
		URLs: c.StringSlice("rpc"), Timeout: c.Duration("rpc-timeout"), MaxRate: c.Float64("max-rate"), MaxInFlight: c.Int("max-in-flight"),
		Header: rpcHeaderOf(c), HideHosts: fileOf(c).hidesHosts(), Logger: loggerOf(c),
	}
	switch {
	case config.Timeout <= 0:
		return config, errors.New("--rpc-timeout must be longer than 0")
	case c.IsSet("max-rate") && !(config.MaxRate >= rpc.LeastRate):
		return config, fmt.Errorf("--max-rate must be at least %v, not %v", rpc.LeastRate, config.MaxRate)
	case config.MaxInFlight < 1 || config.MaxInFlight > rpc.MostInFlight:
		return config, fmt.Errorf("--max-in-flight must be from 1 to %d, not %d", rpc.MostInFlight, config.MaxInFlight)
	}
	return config, nil
}

type following struct {
	tag              source.Tag
	confirmations    uint64
	poll, maxHeadAge time.Duration
}

// followingOf also returns a configuration that has no contract yet.
func followingOf(c *cli.Context) (source.Config, following, error) {
	how := following{source.Tag(c.String("follow")), c.Uint64("confirmations"), c.Duration("poll"), c.Duration("max-head-age")}
	from, err := endpointsOf(c)
	switch {
	case c.IsSet("poll") && how.poll <= 0:
		err = errors.New("--poll must be longer than 0")
	case !slices.Contains([]source.Tag{source.Latest, source.Safe, source.Finalized}, how.tag):
		err = fmt.Errorf("--follow must be latest, safe or finalized, not %q", how.tag)
	}
	return from, how, err
}
