// Package registry deploys, reads and changes a Treeline Registry contract, in field elements.
// It estimates gas with headroom, waits for receipts, and turns reverts into errors that
// errors.Is and errors.As understand. No error shows more of the endpoint's URL than its host.
package registry

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/treeline/treeline/internal/rpc"
)

// Defaults for the fields of Config.
const (
	DefaultCallTimeout    = 30 * time.Second
	DefaultReceiptTimeout = 10 * time.Minute
	DefaultRetryTimeout   = time.Minute
)

// Config says how to reach a chain. Only URL is required.
type Config struct {
	// URL is an http(s) or ws(s) JSON-RPC endpoint, or several of one chain with commas between, the preferred one first.
	URL string
	// CallTimeout bounds each JSON-RPC call.
	CallTimeout time.Duration
	// ReceiptTimeout bounds the wait for a transaction to be mined.
	ReceiptTimeout time.Duration
	// RetryTimeout bounds how long an outdated proof is fetched and tried again.
	RetryTimeout time.Duration
	// Logger hears of slow transactions and retries. By default nothing is logged.
	Logger *slog.Logger
}

// Chain is a connection to the JSON-RPC endpoints of a chain. It is safe for concurrent use.
type Chain struct {
	config Config
	pool   *rpc.Pool
	id     uint64
}

// Dial connects to an endpoint and asks for its chain ID.
func Dial(ctx context.Context, config Config) (*Chain, error) {
	config.CallTimeout = cmp.Or(config.CallTimeout, DefaultCallTimeout)
	config.ReceiptTimeout = cmp.Or(config.ReceiptTimeout, DefaultReceiptTimeout)
	config.RetryTimeout = cmp.Or(config.RetryTimeout, DefaultRetryTimeout)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	pool, err := rpc.New(rpc.Config{URLs: []string{config.URL}, Timeout: config.CallTimeout, Logger: config.Logger})
	if err != nil {
		return nil, err
	}
	if err := pool.Connect(ctx, 0); err != nil {
		pool.Close()
		return nil, err
	}
	return &Chain{config: config, pool: pool, id: pool.ChainID()}, nil
}

// ID returns the chain ID.
func (c *Chain) ID() uint64 { return c.id }

// Close ends the connection.
func (c *Chain) Close() { c.pool.Close() }

// call is the only way to the endpoints, so that each revert is explained.
func (c *Chain) call(ctx context.Context, result any, method string, args ...any) error {
	err := c.pool.Call(ctx, result, method, args...)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if revert, ok := asRevert(err); ok {
		return revert
	}
	return err
}

// refused reports whether the endpoint heard a call and said no, as opposed to not answering.
func refused(err error) bool {
	_, isRevert := errors.AsType[*RevertError](err)
	return isRevert || errors.Is(err, rpc.ErrRefused)
}
