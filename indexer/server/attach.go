package server

import (
	"net/http"
	"time"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
)

const starting = "starting: opening the database, and asking the endpoint about the contracts"

// Attach gives a server the indexer that New was not given. Call it once. The server may be serving already.
func (s *Server) Attach(ix *indexer.Indexer) {
	s.indexer = ix
	s.metrics.registry.MustRegister(statusCollector{ix})
	close(s.attached)
}

func (s *Server) hasIndexer() bool {
	select {
	case <-s.attached:
		return true
	default:
		return false
	}
}

// afterAttach holds a request until the server has its indexer. To refuse at
// once would break the programs that call the API as soon as /healthz answers.
func (s *Server) afterAttach(handle handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if !s.hasIndexer() {
			if err := s.awaitIndexer(w, r); err != nil {
				return err
			}
		}
		return handle(w, r)
	}
}

func (s *Server) awaitIndexer(w http.ResponseWriter, r *http.Request) error {
	if err := s.admitWaiter(w, r); err != nil {
		return err
	}
	defer s.waiters.release()

	select {
	case <-s.attached:
		return nil
	case <-r.Context().Done():
	case <-time.After(s.maxWait):
	}
	return refuse(api.CodeUnavailable, starting)
}
