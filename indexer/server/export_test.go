package server

import (
	"net/http"
	"time"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
)

// StatusOf returns the body that the status routes and the list of trees give for a status.
func (s *Server) StatusOf(status indexer.Status) api.Status { return s.statusOf(status) }

// Routes lists what the server answers, as "GET /healthz".
func (s *Server) Routes() (routes []string) {
	for _, route := range s.routes() {
		routes = append(routes, route.method+" "+route.path)
	}
	return routes
}

// FillPastStates takes every slot for computing a past state, for good.
func (s *Server) FillPastStates() {
	for range maxPastStates {
		_ = s.pastStates.turns.take()
	}
}

// FillWaitersAndSubtrees takes every slot for waiting for a block, and for sending a large subtree, for good.
func (s *Server) FillWaitersAndSubtrees() {
	for range maxWaiters {
		_, _ = s.waiters.take(), s.largeSubtrees.take()
	}
}

// Waiters counts the requests that wait for a block.
func (s *Server) Waiters() int { return len(s.waiters.slots) }

// SetBlockWait shortens the wait for a block.
func (s *Server) SetBlockWait(wait time.Duration) { s.maxWait = wait }

// FillDownloads takes every slot for sending a large subtree or a snapshot. Each call of free gives back one of both.
func (s *Server) FillDownloads() (free func()) {
	for range maxLargeSubtrees {
		_ = s.largeSubtrees.take()
		_ = s.exports.take()
	}
	return func() {
		s.largeSubtrees.release()
		s.exports.release()
	}
}

// FreePastState gives back one of the slots that FillPastStates took.
func (s *Server) FreePastState() { s.pastStates.turns.release() }

// PastState returns what a request would get for a past state that derive computes.
func (s *Server) PastState(r *http.Request, derive func(*indexer.View) (*indexer.View, error)) (*indexer.View, error) {
	return s.inTurn(r, pastState{"test", derive})
}

// WithoutTheWait answers a request for a subtree, a proof, leaves, the frontier or a status as if its minBlock had just been reached.
func (s *Server) WithoutTheWait() http.Handler {
	return s.router([]route{
		{http.MethodGet, "/v1/subtrees/{k}/{n}", s.subtree},
		{http.MethodGet, "/v1/proofs/{index}", s.proofByIndex},
		{http.MethodGet, "/v1/leaves", s.leaves},
		{http.MethodGet, "/v1/frontier", s.frontier},
		{http.MethodGet, "/v1/status", s.status},
	})
}
