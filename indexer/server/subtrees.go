package server

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/internal/subtree"
)

const (
	// A subtree of 4,096 slots is not large.
	largeSubtreeBytes = 160 << 10
	maxLargeSubtrees  = 16

	// blockHeader gives the block of the tree's latest state. The body cannot, or it would change with each block.
	blockHeader = "Treeline-Block"
)

// subtreeReply is a subtree, with what its headers say.
type subtreeReply struct {
	body  subtree.Reply
	etag  string
	block uint64
}

func (s *Server) subtree(w http.ResponseWriter, r *http.Request) error {
	found, err := s.subtreeFor(r)
	if err != nil {
		return err
	}
	switch held := r.Header.Get("If-None-Match"); {
	case held == "*" || strings.Contains(held, found.etag):
		found.describe(w, r)
		w.WriteHeader(http.StatusNotModified)
		return nil
	case r.Method == http.MethodHead:
		return found.serve(w, r, found.body.Reader())
	case found.body.Len() <= largeSubtreeBytes: // read at once, so that a slow client does not hold a past view
		whole := make([]byte, found.body.Len())
		if _, err := found.body.ReadAt(whole, 0); err != nil {
			return err
		}
		return found.serve(w, r, bytes.NewReader(whole))
	}
	return s.largeSubtree(w, r)
}

// largeSubtree finds the subtree anew once it has its turn. So it holds no view while it waits, and sends no stale one.
func (s *Server) largeSubtree(w http.ResponseWriter, r *http.Request) error {
	if err := s.awaitTurn(w, r, s.largeSubtrees); err != nil {
		return err
	}
	defer s.largeSubtrees.release()
	found, err := s.subtreeFor(r)
	if err != nil {
		return err
	}
	paced := pace(w, r)
	defer paced.done()
	if err := found.serve(paced, r, found.body.Reader()); err != nil {
		s.log.Warn("a subtree download broke off", "error", err)
	}
	return nil
}

// describe sets the headers that a 304 has too.
func (s subtreeReply) describe(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("ETag", s.etag)
	header.Set(blockHeader, fmt.Sprint(s.block))
	header.Set("Cache-Control", "no-cache") // a reorg can give a version other leaves, but not a root
	if r.URL.Query().Has("root") {
		header.Set("Cache-Control", "max-age=31536000, immutable")
	}
}

func (s subtreeReply) serve(w http.ResponseWriter, r *http.Request, content io.ReadSeeker) error {
	s.describe(w, r)
	w.Header().Set("Content-Type", "application/octet-stream")
	return serveRange(w, r, content)
}

func (s *Server) subtreeFor(r *http.Request) (subtreeReply, error) {
	query, err := stateQuery(r)
	if err != nil {
		return subtreeReply{}, err
	}
	height, err := parseNumber("k", r.PathValue("k"))
	if err != nil || height > subtree.MaxHeight {
		return subtreeReply{}, refuse(api.CodeBadRequest, "k must be from 0 to %d", subtree.MaxHeight)
	}
	number, err := parseNumber("n", r.PathValue("n"))
	if err != nil {
		return subtreeReply{}, err
	}
	latest, err := s.soundView(r)
	if err != nil {
		return subtreeReply{}, err
	}
	view, err := s.stateFor(r, query, latest)
	if err != nil {
		return subtreeReply{}, err
	}
	// The view's own block moves on with the chain, which would spoil every cached copy.
	states, err := view.States(view.State().Version, 1)
	if err != nil {
		return subtreeReply{}, err
	}
	body, err := subtree.New(view.Tree(), states[0].Version, states[0].Block.Number, int(height), number)
	digest := sha256.Sum256(body.Header)
	etag := fmt.Sprintf(`"%x-%d"`, digest[:16], number)
	return subtreeReply{body, etag, latest.Block().Number}, err
}
