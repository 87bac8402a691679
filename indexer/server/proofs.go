package server

import (
	"net/http"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
)

func (s *Server) proofByIndex(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r); err != nil {
		return err
	}
	index, err := parseNumber("index", r.PathValue("index"))
	if err != nil {
		return err
	}
	return replyProof(w, s.indexer.View(), index)
}

func (s *Server) proofByLeaf(w http.ResponseWriter, r *http.Request) error {
	query, err := parseQuery(r, "leaf")
	if err != nil {
		return err
	}
	leaf, err := parseElement("leaf", query.Get("leaf"))
	if err != nil {
		return err
	}
	view := s.indexer.View()
	index, err := view.IndexOf(leaf)
	if err != nil {
		return err
	}
	return replyProof(w, view, index)
}

func (s *Server) proofBatch(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r); err != nil {
		return err
	}
	indices, err := parseIndices(w, r)
	if err != nil {
		return err
	}
	view, proofs := s.indexer.View(), make([]api.Proof, len(indices))
	for i, index := range indices {
		if proofs[i], err = prove(view, index); err != nil {
			return err
		}
	}
	return reply(w, api.Proofs{Proofs: proofs})
}

func replyProof(w http.ResponseWriter, view *indexer.View, index uint64) error {
	proof, err := prove(view, index)
	if err != nil {
		return err
	}
	return reply(w, proof)
}

func prove(view *indexer.View, index uint64) (api.Proof, error) {
	proof, err := view.Proof(index)
	return api.Proof{Version: view.State().Version, Block: view.Block().Number, Proof: proof}, err
}
