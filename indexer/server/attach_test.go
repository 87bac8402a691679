package server_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
)

func withoutIndexer() *indexertest.Stack {
	return &indexertest.Stack{Server: server.New(nil, server.Config{})}
}

func TestEveryRouteAnswersWithoutAnIndexer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := withoutIndexer()
		began := time.Now()
		decode[any](t, ask(s, "GET /healthz"), http.StatusOK)
		wantRefusal(t, s, "GET /readyz", http.StatusServiceUnavailable, api.CodeNotReady, "starting")
		wantRefusal(t, s, "GET /v2/status", http.StatusNotFound, api.CodeNoRoute, "")
		if waited := time.Since(began); waited > 0 {
			t.Errorf("the probes waited for %s", waited)
		}

		for _, route := range s.Server.Routes() {
			if !strings.Contains(route, "/v1/") && route != "GET /metrics" {
				continue
			}
			reply := ask(s, route)
			refusal := decode[api.ErrorReply](t, reply, http.StatusServiceUnavailable).Error
			if refusal.Code != api.CodeUnavailable || reply.Header().Get("Retry-After") == "" {
				t.Errorf("%s: %+v, with the headers %v", route, refusal, reply.Header())
			}
		}
	})
}

func TestARequestWaitsForTheIndexer(t *testing.T) {
	ix := fiveSlots(t).Indexer
	for line, want := range map[string]string{
		"GET /v1/status":                  `"size":5`,
		`POST /v1/proofs {"indices":[1]}`: `"leaf":"2"`,
		"GET /metrics":                    "treeline_size 5",
	} {
		s := withoutIndexer()
		replies := make(chan *httptest.ResponseRecorder)
		go func() { replies <- ask(s, line) }()
		indexertest.Eventually(t, "the request waits", func() bool { return s.Server.Waiters() == 1 })

		s.Server.Attach(ix)
		if reply := <-replies; reply.Code != http.StatusOK || !strings.Contains(reply.Body.String(), want) {
			t.Errorf("%s: %d %.200s, want %s", line, reply.Code, reply.Body, want)
		}
	}
}
