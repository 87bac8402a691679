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
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/redact"
)

// maxReplyBytes bounds the memory of one reply. The logs of a full block fit several times.
const maxReplyBytes = 48 << 20

// endpoint is one URL, with a connection whose chain ID has been checked.
type endpoint struct {
	url       string
	timeout   time.Duration
	transport http.RoundTripper

	mu     sync.Mutex
	client *rpc.Client // nil until connected
}

func newEndpoint(raw string, timeout time.Duration, transport http.RoundTripper) (*endpoint, error) {
	// go-ethereum would take anything else for the path of a socket.
	if u, err := url.Parse(raw); err != nil || u.Host == "" || !slices.Contains([]string{"http", "https", "ws", "wss"}, u.Scheme) {
		return nil, errors.New("the URL must start with http://, https://, ws:// or wss:// and name a host")
	}
	if transport == nil {
		transport = http.DefaultTransport
	}
	return &endpoint{url: raw, timeout: timeout, transport: transport}, nil
}

func (e *endpoint) String() string { return redact.URL(e.url) }

// call makes one attempt. Its error is classified, and free of the URL's secrets.
func (e *endpoint) call(ctx context.Context, chainID *atomic.Uint64, result any, method string, args ...any) error {
	ctx, cancel := context.WithTimeout(ctx, e.timeout)
	defer cancel()
	client, err := e.connect(ctx, chainID)
	if err == nil {
		err = classify(client.CallContext(ctx, result, method, args...))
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

func (e *endpoint) connect(ctx context.Context, chainID *atomic.Uint64) (*rpc.Client, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.client != nil {
		return e.client, nil
	}
	client, err := rpc.DialOptions(ctx, e.url,
		rpc.WithHTTPClient(&http.Client{Transport: limitedTransport{e.transport}}),
		rpc.WithWebsocketMessageSizeLimit(maxReplyBytes))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	var served hexutil.Uint64
	if err := classify(client.CallContext(ctx, &served, "eth_chainId")); err != nil {
		client.Close()
		if errors.Is(err, ErrRefused) { // not a refusal of the caller's request, which was never sent
			err = fmt.Errorf("%w: %s", ErrUnreachable, err.Error())
		}
		return nil, err
	}
	chainID.CompareAndSwap(0, uint64(served))
	if want := chainID.Load(); uint64(served) != want {
		client.Close()
		return nil, fmt.Errorf("%w: it has chain ID %d, not %d", ErrWrongChain, served, want)
	}
	e.client = client
	return client, nil
}

func (e *endpoint) disconnect() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.client != nil {
		e.client.Close()
		e.client = nil
	}
}

// limitedTransport cuts off replies, which go-ethereum reads whole whatever their size.
type limitedTransport struct{ next http.RoundTripper }

func (t limitedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := t.next.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxReplyBytes)
	}
	return response, err
}
