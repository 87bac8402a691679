// Package client talks to an indexer over HTTP, and verifies each proof that it
// receives. Whether the contract knows a proof's root is the caller's to check.
// So is the leaf, in a lean tree: its root does not fix its height, so an inner node can pass for one.
//
// When the indexer refuses a request, the error is an *api.Error.
package client

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"

	"github.com/treeline/treeline/indexer/api"
)

// Client is safe for concurrent use.
type Client struct {
	base  *url.URL
	http  *http.Client
	tree  string     // names the tree, if set
	state url.Values // names a past state, if set

	minBlock  uint64
	hideAmong *uint64 // nil unless proofs are private

	// shapes has each tree's, by name. The clients that come from one New share it.
	shapes *sync.Map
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
	c := &Client{base: base, http: http.DefaultClient, shapes: new(sync.Map)}
	for _, option := range options {
		option(c)
	}
	return c, nil
}

// Status returns where the client's tree stands. If it has none, that is the indexer as a whole: see api.Status.
func (c *Client) Status(ctx context.Context) (api.Status, error) {
	status, err := fetch[api.Status](ctx, c, request{path: c.route("status")})
	if err == nil && status.Name != "" {
		err = c.requireBlock(status.Block)
	}
	return status, err
}
