package server

import (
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

func (s *Server) proverFor(r *http.Request, query url.Values) (prover, error) {
	format, err := proofjson.ParseFormat(query.Get("format"))
	if err != nil {
		return prover{}, refuse(api.CodeBadRequest, "%v", err)
	}
	latest, err := s.soundView(r)
	if err != nil {
		return prover{}, err
	}
	view, err := s.stateFor(r, query, latest)
	return prover{view, format}, err
}

func (s *Server) proofByIndex(w http.ResponseWriter, r *http.Request) error {
	index, err := parseNumber("index", r.PathValue("index"))
	if err != nil {
		return err
	}
	query, err := stateQuery(r, "format")
	if err != nil {
		return err
	}
	p, err := s.proverFor(r, query)
	if err != nil {
		return err
	}
	return p.reply(w, index)
}

func (s *Server) proofByLeaf(w http.ResponseWriter, r *http.Request) error {
	query, err := stateQuery(r, "leaf", "format")
	if err != nil {
		return err
	}
	leaf, err := parseElement("leaf", query.Get("leaf"))
	if err != nil {
		return err
	}
	p, err := s.proverFor(r, query)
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
	query, err := stateQuery(r, "format")
	if err != nil {
		return err
	}
	p, err := s.proverFor(r, query)
	if err != nil {
		return err
	}
	if err := p.checkLive(indices); err != nil {
		return err
	}
	return s.sendList(w, api.Proofs{Proofs: []api.Proof{}}, func(list *listWriter) error {
		for _, index := range indices {
			proof, err := p.prove(index)
			if err == nil {
				err = addEntry(list, proof, p.encode)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// checkLive finds an index that has no proof, while the request can still be refused.
func (p prover) checkLive(indices []uint64) error {
	zero := p.view.Identity().ZeroValue
	for i, index := range indices {
		// One leaf shows whether a format suits the tree. A pool's also depends on the siblings.
		tryFormat := i == 0 && p.format != proofjson.Treeline || p.format == proofjson.PrivacyPool
		slot, err := p.view.Leaves(index, 1)
		if err == nil && (len(slot) == 0 || slot[0] == zero || tryFormat) {
			_, err = p.prove(index) // it says why
		}
		if err != nil {
			return err
		}
	}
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
	if err == nil {
		if err = p.format.Check(proof); err != nil {
			err = refuse(api.CodeBadRequest, "leaf %d: %v", index, err)
		}
	}
	return api.Proof{Version: p.view.State().Version, Block: p.view.Block().Number, Proof: proof}, err
}

func (p prover) encode(b []byte, proof api.Proof) []byte {
	if p.format == proofjson.Treeline {
		return appendProof(b, proof)
	}
	return appendJSON(b, p.format.Value(proof.Proof))
}
