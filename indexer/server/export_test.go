package server

import (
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
		_ = s.pastStates.take()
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
