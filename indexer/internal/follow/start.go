package follow

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// DefaultPoll is the pause between rounds, until the chain's pace says when a block is due.
const DefaultPoll = time.Second

// Config says which block to follow.
type Config struct {
	Tag           string // "" for the latest block
	Confirmations uint64
	Poll          time.Duration // 0 leaves it to the schedule
	MaxHeadAge    time.Duration // 0 leaves it to the chain's pace
	Logger        *slog.Logger
	// Explain, unless it is nil, rewords why a round has failed.
	Explain func(error) error
}

func (c Config) check() error {
	switch {
	case c.Poll < 0:
		return fmt.Errorf("the poll interval %s is negative", c.Poll)
	case c.MaxHeadAge < 0:
		return fmt.Errorf("the greatest age of the head, %s, is negative", c.MaxHeadAge)
	case c.tagged() && c.Tag != "safe" && c.Tag != "finalized":
		return fmt.Errorf("cannot follow %q: choose latest, safe or finalized", c.Tag)
	}
	return nil
}

func (c Config) tagged() bool { return c.Tag != "" && c.Tag != remote.Latest }

// trailing reports whether the followed block is older than the latest.
func (c Config) trailing() bool { return c.tagged() || c.Confirmations > 0 }

// Start is what there is to follow.
type Start struct {
	ChainID   uint64
	Contracts []replica.Contract
	// Paused has the contracts whose kind or shape cannot be read while their views revert. They are added once they answer.
	Paused map[common.Address]error
}

// Begin asks about contracts that are new to a replica, if some endpoint allows following them as config says.
// With the chain ID 0, the first endpoint that answers decides.
func Begin(ctx context.Context, src *remote.Source, chainID uint64, contracts []*remote.Contract, config Config) (start Start, err error) {
	if err := config.check(); err != nil {
		return start, err
	}
	err = src.Connect(ctx, chainID, func(node *remote.Node) (err error) {
		if err := src.Resolve(src.Pool().ChainID()); err != nil {
			return rpc.Final(err)
		}
		if start, err = describeAll(ctx, node, contracts, len(src.Contracts())); err == nil {
			_, err = config.head(ctx, node)
		}
		return err
	})
	start.ChainID = src.Pool().ChainID()
	return start, err
}

// describeAll asks side by side. It fails for contracts that are paused only if all that were given are.
func describeAll(ctx context.Context, node *remote.Node, contracts []*remote.Contract, given int) (Start, error) {
	listings, paused := make([]replica.Contract, len(contracts)), make([]error, len(contracts))
	asking, ctx := errgroup.WithContext(ctx)
	asking.SetLimit(rpc.DefaultMaxInFlight)
	for i, c := range contracts {
		asking.Go(func() (err error) {
			if listings[i], err = describe(ctx, node, c); remote.Paused(err) {
				paused[i] = err
				return nil
			}
			return err
		})
	}
	if err := asking.Wait(); err != nil {
		return Start{}, err
	}
	start := Start{Paused: map[common.Address]error{}}
	pausedCount := 0
	for i, c := range contracts {
		if paused[i] != nil {
			pausedCount++
		}
		if listings[i].Kind != "" {
			start.Contracts = append(start.Contracts, listings[i])
		} else {
			start.Paused[c.Address] = paused[i]
		}
	}
	if pausedCount == given {
		return Start{}, paused[0]
	}
	return start, nil
}

// describe finds a contract's kind and named trees. For one that is paused it returns that error, and also all the rest if it needs no view.
func describe(ctx context.Context, node *remote.Node, c *remote.Contract) (replica.Contract, error) {
	paused := node.Detect(ctx, c)
	if paused != nil && (!remote.Paused(paused) || c.Protocol == nil) {
		return replica.Contract{}, paused
	}
	named, err := node.Identities(ctx, c)
	if err != nil {
		return replica.Contract{}, err
	}
	return c.Listing(named), paused
}

// Resume is Begin for a replica that has all the contracts already. It returns an error only if the endpoints show another
// chain, or another tree than the saved one if that is given. Whatever else is wrong, the first round reports.
func Resume(ctx context.Context, src *remote.Source, chainID uint64, saved *chain.Identity, config Config) error {
	const timeout = 3 * time.Second // since there is something to serve
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := src.Pool().Connect(ctx, chainID)
	if t, lone := src.Lone(); err == nil && lone && saved != nil {
		err = src.Do(ctx, func(node *remote.Node) error { return node.Shows(ctx, t, *saved) })
	}
	switch {
	case errors.Is(err, rpc.ErrWrongChain):
		return fmt.Errorf("it is for chain %d: %w", chainID, err)
	case errors.Is(err, remote.ErrOtherTree):
		return err
	}
	return config.check()
}
