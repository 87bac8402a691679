package rpc

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
)

// connection makes JSON-RPC calls. When the endpoint answers with an error, that is a *Refusal.
type connection interface {
	call(ctx context.Context, result any, method string, args []any) error
	close()
}

func newConnection(target *url.URL, header http.Header, transport http.RoundTripper) connection {
	if target.Scheme == "http" || target.Scheme == "https" {
		return &httpConnection{target.String(), header, newClient(transport, header)}
	}
	if _, upgrades := transport.(*http.Transport); !upgrades {
		transport = http.DefaultTransport
	}
	if standard, ok := transport.(*http.Transport); ok {
		transport = tunnelling(standard, target)
	}
	return newWebsocket(target.String(), header, newClient(transport, header))
}

func encodeRequest(id uint64, method string, args []any) ([]byte, error) {
	return json.Marshal(map[string]any{"jsonrpc": "2.0", "id": id, "method": method, "params": args}, json.Deterministic(true))
}

// httpConnection decodes a reply in one pass. go-ethereum's client takes four, which
// would be most of the time of a catch-up.
type httpConnection struct {
	url    string
	header http.Header
	client *http.Client
}

var replyBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func (c *httpConnection) call(ctx context.Context, result any, method string, args []any) error {
	message, err := encodeRequest(1, method, args)
	if err != nil {
		return err
	}
	// HTTP/2 would send the next call down the same socket, however long that has been silent.
	var socket atomic.Pointer[net.Conn]
	defer func() {
		if used := socket.Load(); used != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
			_ = (*used).Close()
		}
	}()
	traced := httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) { socket.Store(&got.Conn) }})
	request, err := http.NewRequestWithContext(traced, http.MethodPost, c.url, bytes.NewReader(message))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", "application/json")
	maps.Copy(request.Header, c.header)
	response, err := c.client.Do(request)
	if err != nil {
		return withoutURL(err)
	}
	defer response.Body.Close()
	body := replyBuffers.Get().(*bytes.Buffer)
	defer replyBuffers.Put(body)
	body.Reset()
	if _, err := body.ReadFrom(http.MaxBytesReader(nil, response.Body, maxReplyBytes)); err != nil {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return errTooLarge
		}
		return err
	}
	err = decodeReply(response.StatusCode, body.Bytes(), result)
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		refusal.retryAfter = retryAfter(response.Header.Get("Retry-After"))
	}
	return err
}

func (c *httpConnection) close() {}

// withoutURL takes off the wrapping of http.Client, which quotes the URL.
func withoutURL(err error) error {
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		return quoting.Err
	}
	return err
}

// retryAfter reads seconds or a date. A very long pause is cut short, in case it is a mistake.
func retryAfter(header string) time.Duration {
	const longest = 2 * time.Minute
	if seconds, err := strconv.ParseFloat(header, 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, longest.Seconds()) * float64(time.Second))
	}
	if date, err := http.ParseTime(header); err == nil {
		return min(time.Until(date), longest)
	}
	return 0
}
