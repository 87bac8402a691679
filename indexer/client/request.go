package client

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"time"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/redact"
)

const (
	// longestSilence bounds each wait and not a whole reply, as a large one can take minutes. A stream has three heartbeats in this span.
	longestSilence = 45 * time.Second

	// These are roomy sizes of a reply with no list, and of a list's entries.
	baseBytes, proofBytes, rootBytes, leafBytes = 64 << 10, 4 << 10, 256, 128
	// The largest page of changes has about 6 MB, and 140,000 values.
	maxReplyBytes, maxReplyValues = 16 << 20, 1 << 18
)

var errTooLarge = errors.New("it is larger than any that an indexer sends for this request")

// request is a GET, or with a body a POST.
type request struct {
	path  string
	query url.Values
	body  any
	// entryBytes is the most that the entries of the reply's list can take.
	entryBytes int
}

func bytesOf(entries, each int) int { return min(max(entries, 0), maxReplyBytes/each) * each }

func fetch[T any](ctx context.Context, c *Client, r request) (T, error) {
	return persist(ctx, c, 0, func() (T, error) { return fetchOnce[T](ctx, c, r) })
}

func fetchOnce[T any](ctx context.Context, c *Client, r request) (reply T, err error) {
	if r.entryBytes == 0 { // a short reply must not trickle
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, longestSilence)
		defer cancel()
	}
	response, err := c.openWatched(ctx, r)
	if err != nil {
		return reply, err
	}
	defer func() { _ = response.Body.Close() }()
	limit := baseBytes + r.entryBytes
	data, err := io.ReadAll(io.LimitReader(response.Body, int64(limit)+1))
	if len(data) > limit {
		err = errTooLarge
	}
	if err == nil {
		err = decode(data, &reply)
	}
	if err != nil {
		return reply, fmt.Errorf("read the reply of the indexer at %s: %w", c.host(), err)
	}
	return reply, nil
}

// decode counts the values first, as three bytes of JSON can ask for a whole struct.
func decode(data []byte, into any) error {
	if bytes.Count(data, []byte(",")) > maxReplyValues {
		return errTooLarge
	}
	return json.Unmarshal(data, into)
}

// openWatched is open, but gives up when the indexer is silent for too long.
func (c *Client) openWatched(ctx context.Context, r request) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	watchdog := time.AfterFunc(longestSilence, func() { cancel(context.DeadlineExceeded) })
	response, err := c.open(ctx, r)
	watchdog.Stop()
	if err != nil {
		cancel(nil)
		return nil, err
	}
	response.Body = watchedBody{response.Body, watchdog, cancel}
	return response, nil
}

type watchedBody struct {
	io.ReadCloser
	watchdog *time.Timer
	cancel   context.CancelCauseFunc
}

func (b watchedBody) Read(p []byte) (int, error) {
	b.watchdog.Reset(longestSilence)
	defer b.watchdog.Stop()
	return b.ReadCloser.Read(p)
}

func (b watchedBody) Close() error {
	defer b.cancel(nil)
	return b.ReadCloser.Close()
}

// open returns a successful reply, with its body unread.
func (c *Client) open(ctx context.Context, r request) (*http.Response, error) {
	outgoing, err := c.httpRequest(ctx, r)
	if err != nil {
		return nil, err
	}
	response, err := c.do(outgoing)
	if err != nil {
		// The wrapper that Do adds only repeats the URL.
		return nil, fmt.Errorf("cannot reach the indexer at %s: %w", c.host(), errors.Unwrap(err))
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	defer func() { _ = response.Body.Close() }()
	var refusal api.ErrorReply
	err = json.NewDecoder(io.LimitReader(response.Body, baseBytes)).Decode(&refusal)
	ofGateway := response.StatusCode == http.StatusTooManyRequests
	if err != nil || refusal.Error == nil || ofGateway {
		return nil, fmt.Errorf("%s answered %s, not as an indexer does", c.host(), response.Status)
	}
	return nil, refusal.Error
}

func (c *Client) httpRequest(ctx context.Context, r request) (*http.Request, error) {
	target := c.base.JoinPath(r.path)
	query := target.Query()
	maps.Copy(query, r.query)
	if c.minBlock > 0 {
		query.Set("minBlock", fmt.Sprint(c.minBlock))
	}
	target.RawQuery = query.Encode()

	method, body := http.MethodGet, []byte(nil)
	if r.body != nil {
		var err error
		if body, err = json.Marshal(r.body); err != nil {
			return nil, err
		}
		method = http.MethodPost
	}
	outgoing, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if body != nil {
		outgoing.Header.Set("Content-Type", "application/json")
	}
	return outgoing, nil
}

// do closes each connection of a private client with its reply. An open one
// would show when the program ends, and that depends on what it has found.
func (c *Client) do(outgoing *http.Request) (*http.Response, error) {
	if c.hideAmong == nil {
		return c.http.Do(outgoing)
	}
	closing := *c.http
	closing.Transport = closingTransport{cmp.Or(c.http.Transport, http.DefaultTransport)}
	return closing.Do(outgoing)
}

// closingTransport also sees the requests that follow a redirect.
type closingTransport struct{ http.RoundTripper }

func (t closingTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Close = true
	return t.RoundTripper.RoundTrip(r)
}

func (c *Client) host() string { return redact.URL(c.base.String()) }
