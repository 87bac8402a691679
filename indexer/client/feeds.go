package client

import (
	"cmp"
	"context"
	"fmt"
	"net/url"

	"github.com/treeline/treeline/indexer/api"
)

// Frontier returns the peaks.
func (c *Client) Frontier(ctx context.Context) (api.Frontier, error) {
	frontier, err := fetch[api.Frontier](ctx, c, c.ofState("frontier", url.Values{}))
	return frontier, cmp.Or(err, c.requireFresh(frontier.Block))
}

// Leaves returns up to limit slots from an index on. To read all pages of one
// state, use AtVersion with the version of the first.
func (c *Client) Leaves(ctx context.Context, from uint64, limit int) (api.Leaves, error) {
	r := c.ofState("leaves", page(from, limit))
	r.entryBytes = bytesOf(limit, leafBytes)
	leaves, err := fetch[api.Leaves](ctx, c, r)
	return leaves, cmp.Or(err, c.requireFresh(leaves.Block))
}

// Roots returns up to limit roots from a version on.
func (c *Client) Roots(ctx context.Context, from uint64, limit int) (api.Roots, error) {
	return fetch[api.Roots](ctx, c, request{path: c.route("roots"), query: page(from, limit), entryBytes: bytesOf(limit, rootBytes)})
}

// Changes returns up to limit changes from a version on. A reorg can fall between
// two pages: Stream reports those.
func (c *Client) Changes(ctx context.Context, from uint64, limit int) (api.Changes, error) {
	return fetch[api.Changes](ctx, c, request{path: c.route("changes"), query: page(from, limit), entryBytes: maxReplyBytes})
}

func page(from uint64, limit int) url.Values {
	return url.Values{"from": {fmt.Sprint(from)}, "limit": {fmt.Sprint(limit)}}
}
