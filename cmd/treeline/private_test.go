package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestHideAmongAndMinBlock(t *testing.T) {
	chain := simchain.DeployedLean(8, false)
	chain.Insert(naive.Sequence(11, 15)...)
	served := indexertest.Start(t, chain, server.Config{})
	var requests atomic.Int32
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		served.Server.ServeHTTP(w, r)
	}))
	defer web.Close()
	t.Setenv("TREELINE_INDEXER", web.URL)
	s := &stack{t: t}

	for _, format := range []string{"zk-kit", "circom", "privacy-pool"} {
		want := s.ok("proof 4 --format "+format, "")
		s.ok("proof 4 --hide-among 2 --format "+format, want)
		s.ok("proof --leaf 15 --hide-among all --format "+format, want)
	}
	requests.Store(0)
	s.fails("proof --leaf 15 --hide-among 4", "--hide-among all")
	s.fails("proof 1 --hide-among 1000", "power of two")
	s.fails("proof 1 --hide-among=", "power of two")
	s.fails("proof --leaf 99 --hide-among all", "no live leaf")
	s.fails("proof 6 --hide-among 4", "never filled")
	if got := requests.Load(); got != 4 { // each asks for its set, and for the tree's shape
		t.Errorf("two missing leaves took %d requests", got)
	}

	for i, line := range []string{"proof --leaf 20 --hide-among all", "status", "snapshot export -"} {
		leaf, block := naive.Sequence(20, 22)[i], chain.Height()+1
		time.AfterFunc(100*time.Millisecond, func() { chain.Insert(leaf); chain.Mine(1) })
		got, word := s.ok(fmt.Sprint(line, " --min-block ", block), ""), leaf.Bytes()
		if !strings.Contains(got, chain.Latest().Root.String()) && !strings.Contains(got, string(word[:])) || chain.Height() < block {
			t.Errorf("%s did not wait: %q", line, got)
		}
	}
}
