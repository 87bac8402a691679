package indexer

import (
	"context"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/internal/store"
)

// create fills an empty database with the source's contracts.
func create(ctx context.Context, s *store.Store, src *remote.Source, config follow.Config) (follow.Start, error) {
	start, err := follow.Begin(ctx, src, 0, src.Contracts(), config)
	if err != nil {
		return start, err
	}
	return start, s.Create(start.ChainID, start.Contracts)
}

// resume makes a database follow the source's contracts. It needs an endpoint only for those that are new to it.
func resume(ctx context.Context, s *store.Store, src *remote.Source, config follow.Config) (follow.Start, error) {
	start := follow.Start{ChainID: s.ChainID()}
	redescribed, err := recallKinds(s, src)
	if err != nil {
		return start, err
	}
	var added []*remote.Contract
	for _, c := range src.Contracts() {
		switch named, err := storedIdentities(s, c); {
		case redescribed[c] != nil, errors.Is(err, ErrUnknownTree):
			added = append(added, c)
		case err != nil:
			return start, err
		default:
			start.Contracts = append(start.Contracts, c.Listing(named))
		}
	}
	if len(added) > 0 {
		more, err := follow.Begin(ctx, src, start.ChainID, added, config)
		if err != nil {
			return start, err
		}
		start.Contracts = append(start.Contracts, more.Contracts...)
		start.Paused = more.Paused
	} else if err := follow.Resume(ctx, src, start.ChainID, firstNamed(start.Contracts[0]), config); err != nil {
		return start, err
	}
	return start, s.Follow(start.Contracts)
}

// recallKinds gives a source's contracts their stored kinds, and returns how some have come to mean something else.
// If the database has none of them, it is most likely the wrong folder.
func recallKinds(s *store.Store, src *remote.Source) (redescribed map[*remote.Contract]error, err error) {
	if err := src.Resolve(s.ChainID()); err != nil {
		return nil, err
	}
	redescribed = map[*remote.Contract]error{}
	shared := false
	for _, c := range src.Contracts() {
		saved, stored := s.Contract(c.Address)
		if !stored {
			continue
		}
		shared = true
		switch err := c.Recall(saved); {
		case errors.Is(err, remote.ErrRedescribed):
			redescribed[c] = err
		case err != nil:
			return nil, err
		}
	}
	if !shared {
		return nil, fmt.Errorf("it is for contract %s, and has none of those that were given (name that one too, or use a new folder)", s.Contracts()[0].Address)
	}
	return redescribed, nil
}

// storedIdentities returns ErrUnknownTree unless the database has the contract, and each tree that it follows by name.
func storedIdentities(s *store.Store, c *remote.Contract) (named []chain.Identity, err error) {
	if _, stored := s.Contract(c.Address); !stored {
		return nil, ErrUnknownTree
	}
	for _, t := range c.Named() {
		identity, err := s.Identity(t.Name())
		if err != nil {
			return nil, err
		}
		named = append(named, identity)
	}
	return named, nil
}

func firstNamed(contract replica.Contract) *chain.Identity {
	if len(contract.Named) == 0 {
		return nil
	}
	return &contract.Named[0]
}
