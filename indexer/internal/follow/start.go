package follow

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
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

// Begin prepares a source for a new replica, if some endpoint allows following it as config says.
// It returns the identities of the trees that are followed by name: all but those of contracts that may get more.
func Begin(ctx context.Context, src *source.Source, chainID uint64, config Config) (named []chain.Identity, err error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	err = (*remote.Source)(src).Connect(ctx, chainID, func(node *remote.Node) error {
		if err := node.Prepare(ctx); err != nil {
			return err
		}
		named = nil
		for _, c := range node.Contracts() {
			for _, id := range c.IDs() {
				identity, err := node.Identity(ctx, remote.Tree{Contract: c, ID: id})
				if err != nil {
					return err
				}
				named = append(named, identity)
			}
		}
		_, err := config.head(ctx, node)
		return err
	})
	return named, err
}

// Recall ties a source to the one tree that saved data is of, without asking an endpoint.
func Recall(src *source.Source, saved chain.Identity) error {
	nodes := (*remote.Source)(src)
	if err := nodes.Resolve(saved.ChainID); err != nil {
		return err
	}
	c := nodes.Contract(saved.Contract)
	if c == nil || len(nodes.Contracts()) > 1 {
		return fmt.Errorf("it is for contract %s, not %s", saved.Contract, nodes.Contracts()[len(nodes.Contracts())-1].Address)
	}
	if err := c.Recall(remote.KindOf(saved)); err != nil {
		return err
	}
	if id := protocol.ID(saved.Tree); id != "" && len(c.Only) == 0 {
		c.Only = []protocol.ID{id}
	}
	if t, lone := nodes.Lone(); !lone || t.Name() != remote.NameOf(saved) {
		return fmt.Errorf("it is for tree %s, not %v", saved.Tree, c.Only)
	}
	return nil
}

// Resume is Begin for a replica that has saved state. It returns an error only if the endpoints show another
// chain, or another tree than the saved one if that is given. Whatever else is wrong, the first round reports.
func Resume(ctx context.Context, src *source.Source, chainID uint64, saved *chain.Identity, config Config) error {
	ctx, cancel := context.WithTimeout(ctx, resumeTimeout)
	defer cancel()
	nodes := (*remote.Source)(src)
	err := nodes.Pool().Connect(ctx, chainID)
	if t, lone := nodes.Lone(); err == nil && lone && saved != nil {
		err = nodes.Do(ctx, func(node *remote.Node) error { return node.Shows(ctx, t, *saved) })
	}
	switch {
	case errors.Is(err, rpc.ErrWrongChain):
		return fmt.Errorf("it is for chain %d: %w", chainID, err)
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
