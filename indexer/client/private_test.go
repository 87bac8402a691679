package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
)

// overheard returns a client, and a function that takes the requests which the server has had since the last call.
func overheard(t *testing.T, stack *indexertest.Stack) (*client.Client, func() []string) {
	heard := make(chan string, 100)
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		heard <- string(must.Get(httputil.DumpRequest(r, true)))
		stack.Server.ServeHTTP(w, r)
	}))
	t.Cleanup(web.Close)
	return must.Get(client.New(web.URL)), func() (requests []string) {
		for len(heard) > 0 {
			requests = append(requests, <-heard)
		}
		return requests
	}
}

func TestRequestsAreTheSameForEverySlotOfASet(t *testing.T) {
	for _, chain := range []*simchain.Chain{simchain.Deployed(8, false), simchain.DeployedLean(8, false)} {
		chain.Insert(naive.Sequence(1, 53)...)
		chain.Replace(40, n(0))
		stack := indexertest.Start(t, chain, server.Config{})
		c, take := overheard(t, stack)
		c, model := c.MinBlock(stack.Height()), stack.Latest().Tree
		prove := model.Prover()
		must.Get(c.Proof(t.Context(), 0)) // it learns the tree's shape
		take()
		for _, count := range []uint64{32, client.All} {
			var first []string
			check := func(index uint64, got api.Proof, err error, right bool) {
				requests := take()
				if first == nil {
					first = requests
				}
				if len(requests) != 1 || !slices.Equal(requests, first) {
					t.Fatalf("index %d among %d sent %q, and the first %q", index, count, requests, first)
				}
				if index != 40 && index < 53 {
					right = err == nil && reflect.DeepEqual(got.Proof, tree.Proof(prove(index)))
				}
				if !right {
					t.Fatalf("index %d among %d: %+v, %v", index, count, got, err)
				}
			}
			for index := uint64(32); index < 64; index++ {
				got, err := c.HideAmong(count).Proof(t.Context(), index)
				check(index, got, err, index == 40 && errors.Is(err, tree.ErrRemoved) || index > 40 && errors.Is(err, tree.ErrNotFilled))
				if count == client.All {
					got, err = c.HideAmong(count).ProofByLeaf(t.Context(), n(index+1))
					refusal, refused := errors.AsType[*api.Error](err)
					check(index, got, err, refused && refusal.Code == api.CodeUnknownLeaf)
				}
			}
		}
	}
}

func TestWhatCannotBeHiddenIsNotSent(t *testing.T) {
	stack, _ := start(t)
	c, take := overheard(t, stack)
	_, byValue := c.HideAmong(4).ProofByLeaf(t.Context(), n(12))
	_, odd := c.HideAmong(3).Proof(t.Context(), 1)
	_, none := c.HideAmong(0).Proof(t.Context(), 1)
	_, apart := c.HideAmong(2).Proofs(t.Context(), []uint64{1, 2})
	for want, err := range map[string]error{"among all": byValue, "3 slots": odd, "0 slots": none, "not in one set": apart} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if requests := take(); requests != nil {
		t.Errorf("sent %q", requests)
	}
}

func TestHiddenProofsOfAPastState(t *testing.T) {
	_, c := start(t)
	past, indices := c.AtVersion(1), []uint64{2, 0}
	want := must.Get(past.Proofs(t.Context(), indices))
	if got := must.Get(past.HideAmong(4).Proofs(t.Context(), indices)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got, err := c.HideAmong(client.All).ProofByLeaf(t.Context(), n(0)); err == nil {
		t.Errorf("the zero value has the proof %+v", got)
	}
}

func TestMinBlockAsksAgainUntilItsContextEnds(t *testing.T) {
	stack, _ := start(t)
	for name, call := range map[string]func(context.Context, *client.Client) error{
		"proof":  func(ctx context.Context, c *client.Client) error { _, err := c.Proof(ctx, 1); return err },
		"hidden": func(ctx context.Context, c *client.Client) error { _, err := c.HideAmong(2).Proof(ctx, 1); return err },
		"snapshot": func(ctx context.Context, c *client.Client) error {
			body, _, err := c.Snapshot(ctx)
			if err == nil {
				defer body.Close()
				_, err = io.ReadAll(body)
			}
			return err
		},
		"stream": func(ctx context.Context, c *client.Client) error {
			for _, err := range c.Stream(ctx) {
				return err
			}
			return io.EOF
		},
	} {
		asked := make(chan struct{}, 1)
		web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			select {
			case asked <- struct{}{}:
				w.WriteHeader(http.StatusServiceUnavailable)
				fmt.Fprint(w, `{"error":{"code":"behind","message":"not yet"}}`)
			default:
				stack.Server.ServeHTTP(w, r)
			}
		}))
		t.Cleanup(web.Close)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := must.Get(client.New(web.URL))
			if err := call(t.Context(), c.MinBlock(stack.Height())); err != nil {
				t.Error(err)
			}
			ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
			defer cancel()
			if err := call(ctx, c.MinBlock(999)); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("a far block: %v", err)
			}
		})
	}
}
