package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"net/url"
	"time"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/internal/subtree"
	"github.com/treeline/treeline/tree/field"
)

// All makes HideAmong hide a leaf among all of the tree's.
const All uint64 = 1 << subtree.MaxHeight

// HideAmong returns a client whose proofs do not tell the indexer which leaf they are of. It fetches
// the aligned set of count slots that holds the leaf, and makes the proof itself. count is a power of two from 2 up, or All.
//
// ProofByLeaf then needs All, and the indices of Proofs must be in one set. Do not ask again because
// a slot is removed or unfilled, or a leaf unknown: that would tell the indexer. Use MinBlock instead.
func (c *Client) HideAmong(count uint64) *Client {
	private := *c
	private.hideAmong = &count
	return &private
}

// hiddenProofs makes the same request for any indices of one set, and for any leaf.
func (c *Client) hiddenProofs(ctx context.Context, indices []uint64, leaf *field.Element) ([]api.Proof, error) {
	query, err := subtreeFor(*c.hideAmong, indices, leaf)
	if err != nil {
		return nil, err
	}
	paths, err := untilReached(ctx, c, func() (*subtree.Paths, error) { return c.readSubtree(ctx, query) })
	if err != nil {
		return nil, err
	}
	if leaf != nil && len(paths.Indices) == 0 {
		return nil, &api.Error{Code: api.CodeUnknownLeaf, Message: "no live leaf has this value"}
	}
	proofs := make([]api.Proof, len(paths.Indices))
	for i, index := range paths.Indices {
		proofs[i] = api.Proof{Version: paths.Version, Block: paths.Block}
		if proofs[i].Proof, err = paths.Prove(index); err == nil {
			err = c.verify(proofs[i], true)
		}
		if err != nil {
			return nil, err
		}
	}
	return proofs, nil
}

func only(proofs []api.Proof, err error) (api.Proof, error) {
	if err != nil {
		return api.Proof{}, err
	}
	return proofs[0], nil
}

func subtreeFor(count uint64, indices []uint64, leaf *field.Element) (subtree.Query, error) {
	query := subtree.Query{Height: min(bits.TrailingZeros64(count), subtree.MaxHeight), Indices: indices, Leaf: leaf}
	switch {
	case bits.OnesCount64(count) != 1:
		return query, fmt.Errorf("cannot hide among %d slots: that is not a power of two", count)
	case count == 1:
		return query, errors.New("a set of one slot hides nothing")
	case count >= All:
		return query, nil
	case leaf != nil:
		return query, errors.New("a leaf's value does not say which set holds it: give its index, or hide it among all")
	}
	for _, index := range indices {
		if query.Number = indices[0] / count; index/count != query.Number {
			return query, fmt.Errorf("indices %d and %d are not in one set of %d slots", indices[0], index, count)
		}
	}
	return query, nil
}

// readSubtree limits each silence and not the whole, as a large tree can take minutes.
func (c *Client) readSubtree(ctx context.Context, query subtree.Query) (*subtree.Paths, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(requestTimeout, func() { cancel(context.DeadlineExceeded) })
	defer watchdog.Stop()
	response, err := c.open(ctx, c.ofState(fmt.Sprintf("subtrees/%d/%d", query.Height, query.Number), url.Values{}))
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	paths, err := subtree.Read(watchedReader{response.Body, watchdog}, query)
	if err != nil {
		return nil, fmt.Errorf("read the reply of the indexer at %s: %w", c.host(), err)
	}
	return paths, nil
}

type watchedReader struct {
	body     io.Reader
	watchdog *time.Timer
}

func (r watchedReader) Read(p []byte) (int, error) {
	r.watchdog.Reset(requestTimeout)
	return r.body.Read(p)
}
