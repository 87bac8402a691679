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
func (c *Client) MinBlock(block uint64) *Client {
	waiting := *c
	waiting.minBlock = block
	return &waiting
}

// untilReached asks again while the indexer lacks the client's block, or has no room for another waiter.
func untilReached[T any](ctx context.Context, c *Client, ask func() (T, error)) (T, error) {
	for {
		answer, err := ask()
		if c.minBlock == 0 || !passing(err) {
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
