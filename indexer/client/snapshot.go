package client

import (
	"context"
	"io"
	"net/http"
)

// Snapshot streams a snapshot of the indexer's state, for indexer.Import, and
// returns its length in bytes. A download that breaks off ends in a read error.
func (c *Client) Snapshot(ctx context.Context) (body io.ReadCloser, size int64, err error) {
	response, err := persist(ctx, c, 0, func() (*http.Response, error) { return c.open(ctx, request{path: c.route("snapshot")}) })
	if err != nil {
		return nil, 0, err
	}
	return response.Body, response.ContentLength, nil
}
