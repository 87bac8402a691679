package privacy

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os/exec"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// question names a leaf by its value if the set is all, and else by its index.
type question struct {
	URL       string        `json:"url"`
	Tree      string        `json:"tree"`
	HideAmong uint64        `json:"hideAmong"`
	Index     uint64        `json:"index"`
	Leaf      field.Element `json:"leaf"`
	MinBlock  uint64        `json:"minBlock"`
}

// outcome is a proof's siblings, or else one of the SDK's codes.
type outcome struct {
	Siblings []field.Element
	Code     string
}

// A visitor asks for one proof. Its process goes on, as that of a user who has work to do with the proof.
type visitor func(question) outcome

func goClient(t *testing.T) visitor {
	return func(q question) outcome {
		c := must.Get(client.New(q.URL, client.WithHTTPClient(&http.Client{Transport: new(http.Transport)})))
		c = c.Tree(q.Tree).HideAmong(q.HideAmong).MinBlock(q.MinBlock)
		if q.HideAmong == client.All {
			return outcomeOf(c.ProofByLeaf(t.Context(), q.Leaf))
		}
		return outcomeOf(c.Proof(t.Context(), q.Index))
	}
}

func outcomeOf(proof api.Proof, err error) outcome {
	switch {
	case err == nil:
		return outcome{Siblings: proof.Siblings}
	case errors.Is(err, tree.ErrInvalidProof):
		return outcome{Code: "invalid_proof"}
	case errors.Is(err, io.ErrUnexpectedEOF):
		return outcome{Code: "bad_reply"}
	}
	return outcome{Code: err.Error()}
}

// sdk asks through connect or groupProof, in one Node.js process.
func sdk(function string) func(*testing.T) visitor {
	return func(t *testing.T) visitor {
		node := exec.CommandContext(t.Context(), "node", "testdata/node.js", function)
		node.Stderr = t.Output()
		questions, outcomes := json.NewEncoder(must.Get(node.StdinPipe())), json.NewDecoder(must.Get(node.StdoutPipe()))
		must.Do(node.Start())
		t.Cleanup(func() { _ = node.Wait() })
		return func(q question) (o outcome) {
			must.Do(questions.Encode(q))
			must.Do(outcomes.Decode(&o))
			return o
		}
	}
}
