package client_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
)

func TestEveryHash(t *testing.T) {
	stack, trees := indexertest.Shaped(t, 5, indexertest.EveryHash(4)...)
	for name, model := range trees {
		honest := must.Get(client.New(stack.URL)).Tree(name)
		for _, c := range []*client.Client{honest, honest.HideAmong(2), honest.HideAmong(client.All)} {
			for _, index := range []uint64{1, 4} {
				if got, err := c.Proof(t.Context(), index); err != nil || !reflect.DeepEqual(got.Proof, tree.Proof(model.Proof(index))) {
					t.Errorf("%s, index %d: %+v, %v", model.Hash, index, got, err)
				}
			}
		}
		for otherName, other := range trees {
			if other.Hash != model.Hash && other.Lean == model.Lean {
				requireNoProofFrom(t, stack, name, otherName)
			}
		}
	}
}

// requireNoProofFrom answers for a tree with the true proofs of another, which differs in its hash.
func requireNoProofFrom(t *testing.T, stack *indexertest.Stack, name, other string) {
	mixed := through(t, stack, "/", func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/status") {
			r = httptest.NewRequest(r.Method, strings.Replace(r.RequestURI, name, other, 1), r.Body)
		}
		stack.Server.ServeHTTP(w, r)
	}).Tree(name)
	for _, c := range []*client.Client{mixed, mixed.HideAmong(2)} {
		if _, err := c.Proof(t.Context(), 1); !errors.Is(err, tree.ErrInvalidProof) {
			t.Errorf("a proof of %s for %s: %v", other, name, err)
		}
	}
}

func TestATrueRootUnderAFalseHashGivesNoProof(t *testing.T) {
	stack, _ := indexertest.Shaped(t, 3, must.Get(must.Get(tree.NewLeanShape(4)).WithHash(tree.MiMC7)))
	for _, claim := range []string{`,"hash":"mimc-sponge"`, ""} {
		c := lying(t, stack, strings.NewReplacer(`,"hash":"mimc7"`, claim))
		if _, err := c.Proof(t.Context(), 1); !errors.Is(err, tree.ErrInvalidProof) {
			t.Errorf("with %q: %v", claim, err)
		}
	}
	if _, err := lying(t, stack, strings.NewReplacer("mimc7", "sum")).Proof(t.Context(), 1); err == nil || !strings.Contains(err.Error(), "unknown hash") {
		t.Errorf("with an unknown hash: %v", err)
	}
}
