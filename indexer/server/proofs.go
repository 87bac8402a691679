package server

import (
	"net/http"
	"net/url"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
)

// A past state costs hashing, so only a few are computed at a time.
const maxPastStates = 4

// viewFor returns the state that the version or root parameter names, or else the latest.
func (s *Server) viewFor(r *http.Request, query url.Values) (*indexer.View, error) {
	byVersion, byRoot := query.Has("version"), query.Has("root")
	switch {
	case !byVersion && !byRoot:
		return s.indexer.View(), nil
	case byVersion && byRoot:
		return nil, refuse(api.CodeBadRequest, "give version or root, not both")
	}
	if err := s.pastStates.await(r.Context()); err != nil {
		return nil, err
	}
	defer s.pastStates.release()
	if byVersion {
		version, err := parseNumber("version", query.Get("version"))
		if err != nil {
			return nil, err
		}
		return s.indexer.View().At(version)
	}
	root, err := parseElement("root", query.Get("root"))
	if err != nil {
		return nil, err
	}
	return s.indexer.View().AtRoot(root)
}

// stateQuery reads the query of a route that can answer for a past state.
func (s *Server) stateQuery(r *http.Request, others ...string) (*indexer.View, url.Values, error) {
	query, err := parseQuery(r, append(others, "version", "root")...)
	if err != nil {
		return nil, nil, err
	}
	view, err := s.viewFor(r, query)
	return view, query, err
}

func (s *Server) proofByIndex(w http.ResponseWriter, r *http.Request) error {
	index, err := parseNumber("index", r.PathValue("index"))
	if err != nil {
		return err
	}
	view, _, err := s.stateQuery(r)
	if err != nil {
		return err
	}
	return replyProof(w, view, index)
}

func (s *Server) proofByLeaf(w http.ResponseWriter, r *http.Request) error {
	view, query, err := s.stateQuery(r, "leaf")
	if err != nil {
		return err
	}
	leaf, err := parseElement("leaf", query.Get("leaf"))
	if err != nil {
		return err
	}
	index, err := view.IndexOf(leaf)
	if err != nil {
		return err
	}
	return replyProof(w, view, index)
}

func (s *Server) proofBatch(w http.ResponseWriter, r *http.Request) error {
	indices, err := parseIndices(w, r)
	if err != nil {
		return err
	}
	view, _, err := s.stateQuery(r)
	if err != nil {
		return err
	}
	proofs := make([]api.Proof, len(indices))
	for i, index := range indices {
		if proofs[i], err = prove(view, index); err != nil {
			return err
		}
	}
	send(w, http.StatusOK, append(appendList([]byte(`{"proofs":`), proofs, appendProof), '}'))
	return nil
}

func replyProof(w http.ResponseWriter, view *indexer.View, index uint64) error {
	proof, err := prove(view, index)
	if err != nil {
		return err
	}
	buffer := proofBuffers.Get().(*[proofBytes]byte)
	defer proofBuffers.Put(buffer)
	send(w, http.StatusOK, appendProof(buffer[:0], proof))
	return nil
}

func prove(view *indexer.View, index uint64) (api.Proof, error) {
	proof, err := view.Proof(index)
	return api.Proof{Version: view.State().Version, Block: view.Block().Number, Proof: proof}, err
}
