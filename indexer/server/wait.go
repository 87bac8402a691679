package server

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/treeline/treeline/indexer/api"
)

const (
	maxWaiters = 1000
	// maxWait is below the 30 s after which many proxies give up.
	maxWait = 20 * time.Second
)

// afterBlock holds a request until the block that its minBlock parameter names is served.
func (s *Server) afterBlock(handle handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if r.URL.RawQuery != "" {
			if err := s.awaitBlock(w, r); err != nil {
				return err
			}
		}
		return handle(w, r)
	}
}

func (s *Server) awaitBlock(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	if !query.Has("minBlock") {
		return nil
	}
	block, err := parseNumber("minBlock", query.Get("minBlock"))
	if err != nil {
		return err
	}
	// A block that is there already needs no place among the waiters.
	now, cancel := context.WithCancel(r.Context())
	cancel()
	if err := s.indexer.Await(now, treeName(r), block); !errors.Is(err, now.Err()) {
		return err
	}
	if err := s.admitWaiter(w, r); err != nil {
		return err
	}
	defer s.waiters.release()

	ctx, cancel := context.WithTimeout(r.Context(), s.maxWait)
	defer cancel()
	if err := s.indexer.Await(ctx, treeName(r), block); err == nil || !errors.Is(err, ctx.Err()) {
		return err
	}
	return behind(block)
}

func behind(block uint64) error {
	return refuse(api.CodeBehind, "block %d is not indexed yet: try again", block)
}

// checkMinBlock refuses to answer as of a block below minBlock. A reorg can take that block back after the wait for it.
func checkMinBlock(r *http.Request, block uint64) error {
	if !strings.Contains(r.URL.RawQuery, "minBlock") {
		return nil
	}
	wanted, err := parseNumber("minBlock", r.URL.Query().Get("minBlock"))
	if err == nil && block < wanted { // awaitBlock has refused a malformed one
		return behind(wanted)
	}
	return nil
}

// awaitTurn takes a slot for a download, which the caller must release unless there is an error.
func (s *Server) awaitTurn(w http.ResponseWriter, r *http.Request, downloads quota) error {
	if downloads.take() == nil {
		return nil
	}
	if err := s.admitWaiter(w, r); err != nil {
		return err
	}
	defer s.waiters.release()
	return downloads.await(r.Context(), s.maxWait)
}

// admitWaiter takes a place among the waiters, which the caller must release unless there is an error.
// It sees to it that the wait uses up neither the time to send a body nor the time to read the reply.
func (s *Server) admitWaiter(w http.ResponseWriter, r *http.Request) error {
	if err := s.waiters.take(); err != nil {
		return err
	}
	if r.Method == http.MethodPost {
		body, err := io.ReadAll(io.LimitReader(r.Body, api.MaxBodyBytes+1))
		if err != nil {
			s.waiters.release()
			return refuse(api.CodeBadRequest, "the body broke off")
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(s.maxWait + writeTimeout)) // not every writer has one
	return nil
}
