package source

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/redact"
)

// endpoint is one URL, with a connection whose chain ID has been checked.
type endpoint struct {
	url       string
	websocket bool
	timeout   time.Duration
	transport http.RoundTripper

	mu     sync.Mutex
	client connection // nil until connected
}

func newEndpoint(raw string, timeout time.Duration, transport http.RoundTripper) (*endpoint, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" || !slices.Contains([]string{"http", "https", "ws", "wss"}, u.Scheme) {
		return nil, errors.New("the URL must start with http://, https://, ws:// or wss:// and name a host")
	}
	if transport == nil {
		transport = http.DefaultTransport
	}
	return &endpoint{url: raw, websocket: u.Scheme[0] == 'w', timeout: timeout, transport: transport}, nil
}

func (e *endpoint) String() string { return redact.URL(e.url) }

// call makes one attempt. Its error is classified, and free of the URL's secrets.
func (e *endpoint) call(ctx context.Context, chainID *atomic.Uint64, result any, method string, args ...any) error {
	ctx, cancel := context.WithTimeout(ctx, e.timeout)
	defer cancel()
	client, err := e.connect(ctx, chainID)
	if err == nil {
		err = classify(client.call(ctx, result, method, args...))
	}
	if err == nil {
		return nil
	}
	if errors.Is(err, ErrUnreachable) {
		// A websocket may have died in silence, and whatever answers next may be another chain.
		e.disconnect()
	}
	return shorten(redact.Error(fmt.Errorf("%s at %s: %w", method, e, err), e.url))
}

func (e *endpoint) connect(ctx context.Context, chainID *atomic.Uint64) (connection, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.client != nil {
		return e.client, nil
	}
	var client connection = &httpConnection{e.url, http.Client{Transport: e.transport}}
	if e.websocket {
		var err error
		if client, err = dialWebsocket(ctx, e.url); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrUnreachable, err)
		}
	}
	var served hexutil.Uint64
	if err := classify(client.call(ctx, &served, "eth_chainId")); err != nil {
		client.close()
		if errors.Is(err, ErrRefused) { // not a refusal of the caller's request, which was never sent
			err = fmt.Errorf("%w: %s", ErrUnreachable, err.Error())
		}
		return nil, err
	}
	chainID.CompareAndSwap(0, uint64(served))
	if want := chainID.Load(); uint64(served) != want {
		client.close()
		return nil, fmt.Errorf("%w: it has chain ID %d, not %d", ErrWrongChain, served, want)
	}
	e.client = client
	return client, nil
}

func (e *endpoint) disconnect() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.client != nil {
		e.client.close()
		e.client = nil
	}
}
