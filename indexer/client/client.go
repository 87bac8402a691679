// Package client talks to an indexer over HTTP, and verifies each proof that it
// receives. Whether the contract knows a proof's root is the caller's to check.
//
// When the indexer refuses a request, the error is an *api.Error.
package client

import (
	"bytes"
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
	requestTimeout = 30 * time.Second
	// The largest page of changes has about 6 MB, and 140,000 values.
	maxReplyBytes, maxReplyValues = 16 << 20, 1 << 18
)

var errTooLarge = errors.New("it is larger than any that an indexer sends")

// Client is safe for concurrent use.
type Client struct {
	base  *url.URL
	http  *http.Client
	tree  string     // names the tree, if set
	state url.Values // names a past state, if set

	minBlock  uint64
	hideAmong *uint64 // nil unless proofs are private
}

// Option changes a default of New.
type Option func(*Client)

// WithHTTPClient sends requests through c. A Timeout on it would also end streams.
func WithHTTPClient(c *http.Client) Option { return func(client *Client) { client.http = c } }

// New returns a client of the indexer at baseURL, such as http://127.0.0.1:8080.
func New(baseURL string, options ...Option) (*Client, error) {
	base, err := url.Parse(baseURL)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, errors.New("the indexer's URL must start with http:// or https:// and name a host")
	}
	c := &Client{base: base, http: http.DefaultClient}
	for _, option := range options {
		option(c)
	}
	return c, nil
}

// Status returns where the client's tree stands. If it has none, that is the indexer as a whole: see api.Status.
func (c *Client) Status(ctx context.Context) (api.Status, error) {
	return fetch[api.Status](ctx, c, request{path: c.route("status")})
}

// request is a GET, or with a body a POST.
type request struct {
	path  string
	query url.Values
	body  any
}

func fetch[T any](ctx context.Context, c *Client, r request) (T, error) {
	return untilReached(ctx, c, func() (T, error) { return fetchOnce[T](ctx, c, r) })
}

func fetchOnce[T any](ctx context.Context, c *Client, r request) (reply T, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	response, err := c.open(ctx, r)
	if err != nil {
		return reply, err
	}
	defer func() { _ = response.Body.Close() }()
	data, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1))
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
	if len(data) > maxReplyBytes || bytes.Count(data, []byte(",")) > maxReplyValues {
		return errTooLarge
	}
	return json.Unmarshal(data, into)
}

// open returns a successful reply, with its body unread.
func (c *Client) open(ctx context.Context, r request) (*http.Response, error) {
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
	response, err := c.http.Do(outgoing)
	if err != nil {
		// The wrapper that Do adds only repeats the URL.
		return nil, fmt.Errorf("cannot reach the indexer at %s: %w", c.host(), errors.Unwrap(err))
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	defer func() { _ = response.Body.Close() }()
	var refusal api.ErrorReply
	if json.NewDecoder(io.LimitReader(response.Body, api.MaxBodyBytes)).Decode(&refusal) != nil || refusal.Error == nil {
		return nil, fmt.Errorf("%s answered %s, not as an indexer does", c.host(), response.Status)
	}
	return nil, refusal.Error
}

func (c *Client) host() string { return redact.URL(c.base.String()) }
