package follow

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
)

// A replica with something to serve does not wait longer than this for an endpoint.
const resumeTimeout = 3 * time.Second

// Check returns an error if config cannot be followed, for instance because
// the endpoint lacks its tag. An endpoint that is merely away passes.
func Check(ctx context.Context, src *source.Source, config Config) error {
	if config.Poll < 0 {
		return fmt.Errorf("the poll interval %s is negative", config.Poll)
	}
	switch config.Tag {
	case "", source.Latest:
		return nil
	case source.Safe, source.Finalized:
		_, err := src.Head(ctx, config.Tag)
		if errors.Is(err, source.ErrNoBlock) || errors.Is(err, source.ErrRefused) {
			return fmt.Errorf("the endpoint has no %q tag (follow latest with confirmations instead): %w", config.Tag, err)
		}
		return nil
	}
	return fmt.Errorf("cannot follow %q: choose latest, safe or finalized", config.Tag)
}

// Resume is Check for a replica that has saved state: it also returns an error
// if the source shows another tree than the saved one.
func Resume(ctx context.Context, src *source.Source, saved chain.Identity, config Config) error {
	if src.Contract() != saved.Contract {
		return fmt.Errorf("it is for contract %s, not %s", saved.Contract, src.Contract())
	}
	ctx, cancel := context.WithTimeout(ctx, resumeTimeout)
	defer cancel()
	switch identity, err := src.Connect(ctx, saved.ChainID); {
	case errors.Is(err, source.ErrWrongChain):
		return fmt.Errorf("it is for chain %d: %w", saved.ChainID, err)
	case err == nil && identity != saved:
		return fmt.Errorf("it is for %s, but the endpoint shows %s", saved, identity)
	case err != nil:
		cancel() // the first round reports whatever else is wrong
	}
	return Check(ctx, src, config)
}
