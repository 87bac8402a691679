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
