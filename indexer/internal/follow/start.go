package follow

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/rpc"
)

// A replica with something to serve does not wait longer than this for an endpoint.
const resumeTimeout = 3 * time.Second

func (c Config) check() error {
	switch {
	case c.Poll < 0:
		return fmt.Errorf("the poll interval %s is negative", c.Poll)
	case c.MaxHeadAge < 0:
		return fmt.Errorf("the greatest age of the head, %s, is negative", c.MaxHeadAge)
	case c.Tag != "" && c.Tag != source.Latest && c.Tag != source.Safe && c.Tag != source.Finalized:
		return fmt.Errorf("cannot follow %q: choose latest, safe or finalized", c.Tag)
	}
	return nil
}

// Begin returns the tree that a new replica is to follow, if some endpoint allows following it as config says.
func Begin(ctx context.Context, src *source.Source, config Config) (identity chain.Identity, err error) {
	if err := config.check(); err != nil {
		return identity, err
	}
	err = (*remote.Source)(src).Connect(ctx, 0, func(node *remote.Node) (err error) {
		if identity, err = node.Identity(ctx); err == nil {
			_, err = config.head(ctx, node)
		}
		return err
	})
	return identity, err
}

// Resume is Begin for a replica that has saved state. It returns an error only if the endpoints
// show another tree than the saved one. Whatever else is wrong, the first round reports.
func Resume(ctx context.Context, src *source.Source, saved chain.Identity, config Config) error {
	if src.Contract() != saved.Contract {
		return fmt.Errorf("it is for contract %s, not %s", saved.Contract, src.Contract())
	}
	ctx, cancel := context.WithTimeout(ctx, resumeTimeout)
	defer cancel()
	nodes := (*remote.Source)(src)
	err := nodes.Pool().Connect(ctx, saved.ChainID)
	if err == nil {
		err = nodes.Do(ctx, func(node *remote.Node) error { return node.Shows(ctx, saved) })
	}
	switch {
	case errors.Is(err, rpc.ErrWrongChain):
		return fmt.Errorf("it is for chain %d: %w", saved.ChainID, err)
	case errors.Is(err, remote.ErrOtherTree):
		return err
	}
	return config.check()
}

// head returns the block that the followed tag names.
func (c Config) head(ctx context.Context, node *remote.Node) (remote.Header, error) {
	if !c.tagged() {
		return node.Head(ctx, remote.Latest)
	}
	head, err := node.Head(ctx, string(c.Tag))
	if remote.Withheld(err) {
		if _, err := node.Head(ctx, remote.Latest); err != nil {
			return head, err
		}
		return head, fmt.Errorf("the endpoint has no %q tag (follow latest with confirmations instead): %w", c.Tag, err)
	}
	return head, err
}

func (c Config) tagged() bool { return c.Tag != "" && c.Tag != source.Latest }
