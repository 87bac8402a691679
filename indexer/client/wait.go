package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/treeline/treeline/indexer/api"
)

// retryPause is what the indexer asks for in Retry-After.
const retryPause = time.Second

// MinBlock returns a client whose answers include all changes up to a block, such as that of the
// caller's own transaction. Its calls wait until the indexer has the block, or their context ends.
// They refuse an older reply.
func (c *Client) MinBlock(block uint64) *Client {
	waiting := *c
	waiting.minBlock = block
	return &waiting
}

// requireBlock refuses a reply that is older than MinBlock allows, as one from a cache may be.
func (c *Client) requireBlock(block uint64) error {
	if block < c.minBlock {
		return fmt.Errorf("the reply is of block %d, and so older than block %d, which was asked for", block, c.minBlock)
	}
	return nil
}

// requireFresh is requireBlock for the client's state. A past one is as old as it is.
func (c *Client) requireFresh(block uint64) error {
	if c.state != nil {
		return nil
	}
	return c.requireBlock(block)
}

// persist asks again while the indexer is behind or busy. With a MinBlock it does so until ctx ends, and otherwise for a while.
func persist[T any](ctx context.Context, c *Client, patience time.Duration, ask func() (T, error)) (T, error) {
	for began := time.Now(); ; {
		answer, err := ask()
		gaveUp := c.minBlock == 0 && time.Since(began) >= patience
		if gaveUp || !passing(err) {
			return answer, err
		}
		select {
		case <-time.After(retryPause):
		case <-ctx.Done():
			return answer, fmt.Errorf("%w: %w", ctx.Err(), err)
		}
	}
}

// passing reports whether err is a refusal that time will cure.
func passing(err error) bool {
	refusal, refused := errors.AsType[*api.Error](err)
	return refused && (refusal.Code == api.CodeBehind || refusal.Code == api.CodeUnavailable)
}
