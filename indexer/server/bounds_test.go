package server_test

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/heap"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

// deafClient takes what a socket's buffer would, and then blocks until it is released.
type deafClient struct {
	room             int
	blocked, release chan struct{}
}

func (*deafClient) Header() http.Header { return http.Header{} }
func (*deafClient) WriteHeader(int)     {}
func (*deafClient) Flush()              {}

func (c *deafClient) Write(data []byte) (int, error) {
	if c.room -= len(data); c.room >= 0 {
		return len(data), nil
	}
	c.blocked <- struct{}{}
	<-c.release
	runtime.KeepAlive(data) // as a blocked write would
	return 0, os.ErrDeadlineExceeded
}

func TestLongReplies(t *testing.T) {
	const changes, perChange = 25, 1380
	leaf, chain := poseidon.Hash(n(1)), simchain.Deployed(20, false)
	for range changes {
		chain.Insert(slices.Repeat([]field.Element{leaf}, perChange)...)
	}
	s := indexertest.Start(t, chain, server.Config{})
	batch := `POST /v1/proofs {"indices":[` + strings.Repeat("7,", api.MaxBatch-1)

	t.Run("cost little while unread", func(t *testing.T) {
		for _, line := range []string{"GET /v1/stream?from=1", "GET /v1/changes", "GET /v1/leaves?limit=10000", batch + "8]}"} {
			const clients = 8
			var handlers sync.WaitGroup
			blocked, release := make(chan struct{}), make(chan struct{})
			liveWithMore := func() int64 {
				for range clients {
					handlers.Go(func() { s.Server.ServeHTTP(&deafClient{100_000, blocked, release}, requestOf(line)) })
					<-blocked
				}
				return heap.Live()
			}
			before := liveWithMore() // by now the caches are warm, and the garbage of syncing is gone
			each := (liveWithMore() - before) / clients
			if t.Logf("%.30s: %d bytes a client", line, each); each > 600_000 {
				t.Error("that is too much")
			}
			close(release)
			handlers.Wait()
		}
	})
	t.Run("are whole", func(t *testing.T) {
		if page := decode[api.Changes](t, ask(s, "GET /v1/changes"), 200); len(page.Changes) != 24 || *page.Next != 25 {
			t.Errorf("%d changes", len(page.Changes))
		}
		if page := decode[api.Leaves](t, ask(s, "GET /v1/leaves?limit=10000"), 200); len(page.Leaves) != 10_000 || *page.Next != 10_000 {
			t.Errorf("%d leaves", len(page.Leaves))
		}
		must.Do(decode[api.Proofs](t, ask(s, batch+"8]}"), 200).Proofs[api.MaxBatch-1].Verify())
		decode[api.ErrorReply](t, ask(s, batch+"999999]}"), http.StatusNotFound)
	})
}

func TestRootsOfALongHistory(t *testing.T) {
	chain := simchain.Deployed(1, false)
	chain.Insert(n(1))
	for leaf := range uint64(600) {
		chain.Replace(0, n(2+leaf))
	}
	s := indexertest.Start(t, chain, server.Config{})
	for limit, count := range map[int]int{550: 550, api.MaxPage: 599} {
		page := decode[api.Roots](t, ask(s, fmt.Sprint("GET /v1/roots?from=3&limit=", limit)), 200)
		if len(page.Roots) != count || page.Roots[count-1].Version != uint64(count+2) || (page.Next == nil) != (count < limit) {
			t.Errorf("limit %d: %d roots, next %v", limit, len(page.Roots), page.Next)
		}
	}
}

func TestOnlyAPastStateQueues(t *testing.T) {
	s := fiveSlots(t)
	s.Server.FillPastStates()
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	for line, want := range map[string]int{
		"GET /v1/proofs/1?version=3":                        200,
		"GET /v1/frontier?root=" + s.Latest().Root.String(): 200,
		"GET /v1/proofs/1?version=4":                        404,
		"GET /v1/proofs/1?version=x":                        400,
		"GET /v1/proofs/1?root=x":                           400,
		"GET /v1/proofs/1?version=1&format=x":               400,
		"GET /v1/proofs?version=1&leaf=x":                   400,
		"GET /v1/leaves?version=1&limit=0":                  400,
		"GET /v1/proofs/1?version=1":                        503,
		"GET /v1/proofs/1?root=5":                           503,
	} {
		if got := askWith(impatient, s, line).Code; got != want {
			t.Errorf("%s: %d, want %d", line, got, want)
		}
	}
}

func TestEveryRouteRefusesAnUnknownParameter(t *testing.T) {
	s := fiveSlots(t)
	for _, route := range s.Server.Routes() {
		if strings.Contains(route, " /v1/") {
			reply := ask(s, strings.NewReplacer("{index}", "1", "{name}", simchain.Contract.Hex()).Replace(route)+`?colour=3 {"indices":[1]}`)
			if reply.Code != http.StatusBadRequest || !strings.Contains(reply.Body.String(), "colour") {
				t.Errorf("%s: %d %s", route, reply.Code, reply.Body)
			}
		}
	}
}

func TestEveryRouteIgnoresACacheBuster(t *testing.T) {
	s := fiveSlots(t)
	gone, leave := context.WithCancel(t.Context())
	leave() // so that a stream ends
	values := strings.NewReplacer("{index}", "1", "{name}", simchain.Contract.Hex(), "{k}", "1", "{n}", "0", "{$}", "", "{file}", "main.js")
	for _, route := range s.Server.Routes() {
		query := "?_=1&_=2"
		if strings.HasPrefix(route, "GET") && strings.HasSuffix(route, "/proofs") {
			query += "&leaf=2"
		}
		if reply := askWith(gone, s, values.Replace(route)+query+` {"indices":[1]}`); reply.Code != http.StatusOK {
			t.Errorf("%s: %d %s", route, reply.Code, reply.Body)
		}
	}
}
