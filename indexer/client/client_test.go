package client_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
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

func TestTruePathsFromNoLiveLeafAreRefused(t *testing.T) {
	stack, _ := start(t)
	model := stack.Latest().Tree
	removed, inner := tree.Proof(model.Proof(0)), tree.Proof(model.Proof(0))
	inner.Leaf = model.Levels()[1][0]
	inner.Siblings = inner.Siblings[1:]
	inner.PathIndices = inner.PathIndices[1:]
	for name, proof := range map[string]tree.Proof{"a removed slot": removed, "an inner node": inner} {
		must.Do(proof.Verify())
		c := through(t, stack, "/proofs/", func(w http.ResponseWriter, _ *http.Request) {
			must.Do(json.NewEncoder(w).Encode(api.Proof{Proof: proof}))
		})
		if _, err := c.Proof(t.Context(), 0); !errors.Is(err, tree.ErrInvalidProof) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// through returns a client whose requests for some routes go to another handler.
func through(t *testing.T, stack *indexertest.Stack, routes string, other http.HandlerFunc) *client.Client {
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.URL.Path, routes) {
			other(w, r)
		} else {
			stack.Server.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(web.Close)
	return must.Get(client.New(web.URL))
}

func TestRepliesFromBeforeMinBlockAreRefused(t *testing.T) {
	stack, _ := start(t)
	cached := through(t, stack, "/", func(w http.ResponseWriter, r *http.Request) {
		r.URL.RawQuery = ""
		stack.Server.ServeHTTP(w, r)
	})
	for _, block := range []uint64{stack.Height(), stack.Height() + 1} {
		c := cached.MinBlock(block)
		_, proof := c.Proof(t.Context(), 1)
		_, hidden := c.HideAmong(2).Proof(t.Context(), 1)
		_, batch := c.Proofs(t.Context(), []uint64{1})
		_, status := c.Status(t.Context())
		_, frontier := c.Frontier(t.Context())
		_, leaves := c.Leaves(t.Context(), 0, 3)
		for i, err := range []error{proof, hidden, batch, status, frontier, leaves} {
			if isOld := block > stack.Height(); (err != nil) != isOld {
				t.Errorf("request %d for block %d of %d: %v", i, block, stack.Height(), err)
			}
		}
	}
}

func TestAClientOutlivesItsTreesShape(t *testing.T) {
	stack, _ := start(t)
	current := stack
	c := through(t, stack, "/", func(w http.ResponseWriter, r *http.Request) { current.Server.ServeHTTP(w, r) })
	must.Get(c.Proof(t.Context(), 1))
	deeper := simchain.Deployed(6, false)
	deeper.Insert(n(1), n(2))
	current = indexertest.Start(t, deeper, server.Config{})
	if proof, err := c.Proof(t.Context(), 1); err != nil || len(proof.Siblings) != 6 {
		t.Errorf("%+v, %v", proof, err)
	}
}

func TestAStreamOutlivesAGatewaysLimit(t *testing.T) {
	stack, _ := start(t)
	var connections atomic.Int32
	c := through(t, stack, "/stream", func(w http.ResponseWriter, _ *http.Request) {
		if connections.Add(1) == 2 {
			w.WriteHeader(http.StatusTooManyRequests)
			fmt.Fprint(w, `{"error":{"code":"slow_down","message":"later"}}`)
			return
		}
		fmt.Fprint(w, "event: start\ndata: {}\n\n")
	})
	for _, err := range c.Stream(t.Context()) {
		if err != nil {
			t.Fatal(err)
		}
		if connections.Load() > 2 {
			break
		}
	}
}
