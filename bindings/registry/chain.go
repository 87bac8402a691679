// Package registry deploys, reads and changes a Treeline Registry contract, in field elements.
// It estimates gas with headroom, waits for receipts, and turns reverts into errors that
// errors.Is and errors.As understand. No error shows more of the endpoint's URL than its host.
package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/redact"
)

// Defaults for the fields of Config.
const (
	DefaultCallTimeout    = 30 * time.Second
	DefaultReceiptTimeout = 10 * time.Minute
	DefaultRetryTimeout   = time.Minute
)

// Config says how to reach a chain. Only URL is required.
type Config struct {
	// URL is an http(s) or ws(s) JSON-RPC endpoint.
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

// Chain is a connection to a JSON-RPC endpoint. It is safe for concurrent use.
type Chain struct {
	config Config
	rpc    *rpc.Client
	id     uint64
}

// Dial connects to an endpoint and asks for its chain ID.
func Dial(ctx context.Context, config Config) (*Chain, error) {
	config.CallTimeout = cmp.Or(config.CallTimeout, DefaultCallTimeout)
	config.ReceiptTimeout = cmp.Or(config.ReceiptTimeout, DefaultReceiptTimeout)
	config.RetryTimeout = cmp.Or(config.RetryTimeout, DefaultRetryTimeout)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	endpoint, err := url.Parse(config.URL)
	if err != nil || endpoint.Host == "" || !slices.Contains([]string{"http", "https", "ws", "wss"}, endpoint.Scheme) {
		return nil, errors.New("the RPC endpoint must be a URL that starts with http://, https://, ws:// or wss://")
	}

	chain := &Chain{config: config}
	dialing, cancel := context.WithTimeout(ctx, config.CallTimeout)
	defer cancel()
	if chain.rpc, err = rpc.DialContext(dialing, config.URL); err != nil {
		return nil, chain.explain(ctx, err)
	}
	if err := chain.call(ctx, (*hexutil.Uint64)(&chain.id), "eth_chainId"); err != nil {
		chain.Close()
		return nil, err
	}
	return chain, nil
}

// ID returns the chain ID.
func (c *Chain) ID() uint64 { return c.id }

// Close ends the connection.
func (c *Chain) Close() { c.rpc.Close() }

// call is the only way to the endpoint, so that each call has a timeout and each error is explained.
func (c *Chain) call(ctx context.Context, result any, method string, args ...any) error {
	calling, cancel := context.WithTimeout(ctx, c.config.CallTimeout)
	defer cancel()
	if err := c.rpc.CallContext(calling, result, method, args...); err != nil {
		return c.explain(ctx, err)
	}
	return nil
}

func (c *Chain) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if revert, ok := asRevert(err); ok {
		return revert
	}
	endpoint := redact.URL(c.config.URL)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("RPC endpoint %s did not answer within %s", endpoint, c.config.CallTimeout)
	}
	if transport, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("cannot reach RPC endpoint %s: %w", endpoint, redact.Error(transport.Err, c.config.URL))
	}
	if reply, ok := errors.AsType[rpc.HTTPError](err); ok && !strings.HasPrefix(string(reply.Body), "{") {
		reply.Body = nil // a web page, not a reason
		err = reply
	}
	return fmt.Errorf("RPC endpoint %s: %w", endpoint, redact.Error(err, c.config.URL))
}

// refused reports whether the endpoint heard a call and said no, as opposed to not answering.
func refused(err error) bool {
	_, isRevert := errors.AsType[*RevertError](err)
	_, isRPC := errors.AsType[rpc.Error](err)
	reply, isHTTP := errors.AsType[rpc.HTTPError](err)
	return isRevert || isRPC || isHTTP && reply.StatusCode < 500
}
