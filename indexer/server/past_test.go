package server_test

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/server"
)

func TestManyRequestsComputeAPastStateOnce(t *testing.T) {
	s := fiveSlots(t)
	synctest.Test(t, func(t *testing.T) {
		web := server.New(s.Indexer, server.Config{})
		var computed atomic.Int64
		derive := func(latest *indexer.View) (*indexer.View, error) {
			computed.Add(1)
			return latest.At(1)
		}
		web.FillPastStates()

		// The request that queues for the others leaves before its turn.
		ctx, leave := context.WithCancel(t.Context())
		var requests sync.WaitGroup
		requests.Go(func() { _, _ = web.PastState(requestOf("GET /").WithContext(ctx), derive) })
		synctest.Wait()
		for range 100 {
			requests.Go(func() {
				if view, err := web.PastState(requestOf("GET /"), derive); err != nil || view.State().Version != 1 {
					t.Errorf("a request failed: %v", err)
				}
			})
		}
		synctest.Wait()
		leave()
		synctest.Wait()
		web.FreePastState()
		requests.Wait()

		web.FillPastStates()
		if _, err := web.PastState(requestOf("GET /"), derive); err != nil {
			t.Errorf("a request just after the others needs a turn: %v", err)
		}
		if computed.Load() != 1 {
			t.Errorf("it was computed %d times", computed.Load())
		}
	})
}

func TestAReorgDropsTheKeptPastStates(t *testing.T) {
	s := fiveSlots(t)
	grow := func(leaf uint64) (root string) {
		s.Insert(n(leaf))
		s.Mine(1)
		root = s.Latest().Root.String()
		s.Insert(n(7))
		s.Sync(t)
		for _, query := range []string{"version=4", "root=" + root} {
			if proof := decode[api.Proof](t, ask(s, "GET /v1/proofs/5?"+query), http.StatusOK); proof.Leaf != n(leaf) {
				t.Errorf("%s: the leaf is %s, want %d", query, proof.Leaf, leaf)
			}
		}
		return root
	}
	orphaned := grow(8)
	s.Rewind(2)
	grow(9)
	decode[api.ErrorReply](t, ask(s, "GET /v1/proofs/5?root="+orphaned), http.StatusNotFound)
}
