package server

import (
	"encoding/json"
	"net/http"
	"net/url"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree/proofjson"
)

// prover answers for one state, in one format.
type prover struct {
	view   *indexer.View
	format proofjson.Format
}

func (s *Server) proverFor(r *http.Request, others ...string) (prover, url.Values, error) {
	view, query, err := s.stateQuery(r, append(others, "format")...)
	if err != nil {
		return prover{}, nil, err
	}
	format, err := proofjson.ParseFormat(query.Get("format"))
	if err != nil {
		return prover{}, nil, refuse(api.CodeBadRequest, "%v", err)
	}
	return prover{view, format}, query, nil
}

func (s *Server) proofByIndex(w http.ResponseWriter, r *http.Request) error {
	index, err := parseNumber("index", r.PathValue("index"))
	if err != nil {
		return err
	}
	p, _, err := s.proverFor(r)
	if err != nil {
		return err
	}
	return p.reply(w, index)
}

func (s *Server) proofByLeaf(w http.ResponseWriter, r *http.Request) error {
	p, query, err := s.proverFor(r, "leaf")
	if err != nil {
		return err
	}
	leaf, err := parseElement("leaf", query.Get("leaf"))
	if err != nil {
		return err
	}
	index, err := p.view.IndexOf(leaf)
	if err != nil {
		return err
	}
	return p.reply(w, index)
}

func (s *Server) proofBatch(w http.ResponseWriter, r *http.Request) error {
	indices, err := parseIndices(w, r)
	if err != nil {
		return err
	}
	p, _, err := s.proverFor(r)
	if err != nil {
		return err
	}
	proofs := make([]api.Proof, len(indices))
	for i, index := range indices {
		if proofs[i], err = p.prove(index); err != nil {
			return err
		}
	}
	send(w, http.StatusOK, append(appendList([]byte(`{"proofs":`), proofs, p.encode), '}'))
	return nil
}

func (p prover) reply(w http.ResponseWriter, index uint64) error {
	proof, err := p.prove(index)
	if err != nil {
		return err
	}
	buffer := proofBuffers.Get().(*[proofBytes]byte)
	defer proofBuffers.Put(buffer)
	send(w, http.StatusOK, p.encode(buffer[:0], proof))
	return nil
}

func (p prover) prove(index uint64) (api.Proof, error) {
	proof, err := p.view.Proof(index)
	return api.Proof{Version: p.view.State().Version, Block: p.view.Block().Number, Proof: proof}, err
}

func (p prover) encode(b []byte, proof api.Proof) []byte {
	if p.format == proofjson.Treeline {
		return appendProof(b, proof)
	}
	text, _ := json.Marshal(p.format.Value(proof.Proof)) // a proof always encodes
	return append(b, text...)
}
