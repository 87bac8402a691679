package server

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/internal/subtree"
)

const (
	// A subtree of 4,096 slots is not large.
	largeSubtreeBytes = 160 << 10
	maxLargeSubtrees  = 16
)

func (s *Server) subtree(w http.ResponseWriter, r *http.Request) error {
	body, etag, err := s.subtreeFor(r)
	if err != nil {
		return err
	}
	start := func(status int) {
		header := w.Header()
		header.Set("ETag", etag)
		header.Set("Cache-Control", "no-cache") // a reorg can give a version other leaves, but not a root
		if r.URL.Query().Has("root") {
			header.Set("Cache-Control", "max-age=31536000, immutable")
		}
		if status == http.StatusOK {
			header.Set("Content-Type", "application/octet-stream")
			header.Set("Content-Length", fmt.Sprint(body.Len()))
		}
		w.WriteHeader(status)
	}
	switch held := r.Header.Get("If-None-Match"); {
	case held == "*" || strings.Contains(held, etag):
		start(http.StatusNotModified)
	case r.Method == http.MethodHead:
		start(http.StatusOK)
	case body.Len() <= largeSubtreeBytes: // read at once, so that a slow client does not hold a past view
		whole := bytes.NewBuffer(make([]byte, 0, body.Len()))
		if err := body.Send(whole); err != nil {
			return err
		}
		start(http.StatusOK)
		_, _ = whole.WriteTo(w) // a client that has gone needs no answer
	default:
		if err := s.largeSubtrees.take(); err != nil {
			return err
		}
		defer s.largeSubtrees.release()
		start(http.StatusOK)
		paced := pace(w, r)
		defer paced.done()
		if err := body.Send(paced); err != nil { // the announced length tells the client
			s.log.Warn("a subtree download broke off", "error", err)
		}
	}
	return nil
}

func (s *Server) subtreeFor(r *http.Request) (body subtree.Reply, etag string, _ error) {
	query, err := stateQuery(r)
	if err != nil {
		return body, "", err
	}
	height, err := parseNumber("k", r.PathValue("k"))
	if err != nil || height > subtree.MaxHeight {
		return body, "", refuse(api.CodeBadRequest, "k must be from 0 to %d", subtree.MaxHeight)
	}
	number, err := parseNumber("n", r.PathValue("n"))
	if err != nil {
		return body, "", err
	}
	view, err := s.soundView(r)
	if err == nil {
		view, err = s.stateFor(r, query, view)
	}
	if err != nil {
		return body, "", err
	}
	// The view's own block moves on with the chain, which would spoil every cached copy.
	states, err := view.States(view.State().Version, 1)
	if err != nil {
		return body, "", err
	}
	body, err = subtree.New(view.Tree(), states[0].Version, states[0].Block.Number, int(height), number)
	digest := sha256.Sum256(body.Header)
	return body, fmt.Sprintf(`"%x-%d"`, digest[:16], number), err
}
