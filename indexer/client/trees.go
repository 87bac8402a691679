package client

import (
	"context"
	"fmt"
	"net/url"
	"strings"

	"github.com/treeline/treeline/indexer/api"
)

// Tree returns a client of one of the indexer's trees. A name is ADDRESS, or ADDRESS:ID where a contract has many.
// While one contract is followed, ID alone will do. The empty name, which New starts with, means the only tree.
func (c *Client) Tree(name string) *Client {
	named := *c
	named.tree = name
	return &named
}

// Trees returns where up to limit trees stand: the first ones if after is empty, or else those after the one that it names.
func (c *Client) Trees(ctx context.Context, after string, limit int) (api.Trees, error) {
	query := url.Values{"limit": {fmt.Sprint(limit)}}
	if after != "" {
		query.Set("after", after)
	}
	return fetch[api.Trees](ctx, c, request{path: "v1/trees", query: query, entryBytes: maxReplyBytes})
}

// route returns the path of a route of the client's tree.
func (c *Client) route(name string) string {
	if c.tree == "" {
		return "v1/" + name
	}
	// Unescaped, the name ".." would lead to the route of the only tree.
	return "v1/trees/" + strings.ReplaceAll(url.PathEscape(c.tree), ".", "%2E") + "/" + name
}
