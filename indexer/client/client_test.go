package client_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

var n = field.FromUint64

// start serves the leaves _, 12, 13 at version 2.
func start(t *testing.T) (*indexertest.Stack, *client.Client) {
	chain := simchain.Deployed(4, false)
	chain.Insert(naive.Sequence(11, 13)...)
	chain.Replace(0, n(0))
	stack := indexertest.Start(t, chain, server.Config{})
	return stack, must.Get(client.New(stack.URL + "/"))
}

func TestProofs(t *testing.T) {
	stack, c := start(t)
	root := stack.Latest().Root
	if status := must.Get(c.Status(t.Context())); status.Root != root {
		t.Errorf("status is %+v", status)
	}
	proofs := append(must.Get(c.Proofs(t.Context(), []uint64{1})),
		must.Get(c.Proof(t.Context(), 1)), must.Get(c.ProofByLeaf(t.Context(), n(12))))
	for _, proof := range proofs {
		if proof.Root != root || proof.Index != 1 || proof.Leaf != n(12) {
			t.Errorf("proof is %+v", proof)
		}
	}
	if _, err := c.Proof(t.Context(), 0); !errors.Is(err, tree.ErrRemoved) {
		t.Errorf("removed leaf: %v", err)
	}
	if _, err := c.Proof(t.Context(), 3); !errors.Is(err, tree.ErrNotFilled) {
		t.Errorf("empty slot: %v", err)
	}
	var refusal *api.Error
	if _, err := c.ProofByLeaf(t.Context(), n(11)); !errors.As(err, &refusal) || refusal.Code != api.CodeUnknownLeaf {
		t.Errorf("unknown leaf: %v", err)
	}
}

// lying returns a client whose requests and replies pass through rewrite.
func lying(t *testing.T, stack *indexertest.Stack, rewrite *strings.Replacer) *client.Client {
	liar := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		honest := httptest.NewRecorder()
		stack.Server.ServeHTTP(honest, httptest.NewRequest(r.Method, rewrite.Replace(r.RequestURI), r.Body))
		must.Get(rewrite.WriteString(w, honest.Body.String()))
	}))
	t.Cleanup(liar.Close)
	return must.Get(client.New(liar.URL))
}

func TestWrongProofsAreRefused(t *testing.T) {
	stack, _ := start(t)
	altered := lying(t, stack, strings.NewReplacer(`"siblings":["0"`, `"siblings":["1"`))
	swapped := lying(t, stack, strings.NewReplacer("proofs/1", "proofs/2", "leaf=12", "leaf=13", `},{"version":2`, `},{"version":1`))
	for _, c := range []*client.Client{altered, swapped} {
		_, byIndex := c.Proof(t.Context(), 1)
		_, byLeaf := c.ProofByLeaf(t.Context(), n(12))
		_, batch := c.Proofs(t.Context(), []uint64{2, 1})
		for i, err := range []error{byIndex, byLeaf, batch} {
			if !errors.Is(err, tree.ErrInvalidProof) {
				t.Errorf("request %d: %v", i, err)
			}
		}
	}
}
