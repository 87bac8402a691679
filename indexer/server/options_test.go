package server_test

import (
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestCORS(t *testing.T) {
	const app = "https://app.example"
	for allowed, want := range map[string]string{"": "", "https://other.example": "", app: app, "https://*.example": app, "*": "*"} {
		s := indexertest.Start(t, simchain.Deployed(3, false), server.Config{CORSOrigins: strings.Fields(allowed)})
		for _, line := range []string{"GET /v1/status", "GET /v1/proofs/9", "OPTIONS /v1/proofs"} {
			request, reply := requestOf(line), httptest.NewRecorder()
			request.Header.Set("Origin", app)
			request.Header.Set("Access-Control-Request-Method", "POST")
			request.Header.Set("Access-Control-Request-Headers", "content-type")
			s.Server.ServeHTTP(reply, request)
			if got := reply.Header().Get("Access-Control-Allow-Origin"); got != want {
				t.Errorf("allowing %q, %s allows %q", allowed, line, got)
			}
		}
	}
}

func TestCORSBehindACacheAndAProxy(t *testing.T) {
	const app = "https://app.example"
	open := indexertest.Start(t, simchain.Deployed(3, false), server.Config{CORSOrigins: []string{"*"}})
	named := indexertest.Start(t, simchain.Deployed(3, false), server.Config{CORSOrigins: []string{app}})
	for _, line := range []string{"GET /v1/subtrees/1/0", "GET /v1/proofs/9", "GET /nowhere"} {
		if h := ask(open, line).Header(); h.Get("Access-Control-Allow-Origin") != "*" || h.Get("Access-Control-Expose-Headers") == "" {
			t.Errorf("%s with no Origin: %v", line, h)
		}
		if h := ask(named, line).Header(); h.Get("Vary") != "Origin" || h.Get("Access-Control-Allow-Origin") != "" {
			t.Errorf("%s with no Origin: %v", line, h)
		}
	}
	for _, s := range []*indexertest.Stack{open, named} {
		const headers = "authorization,if-range,range"
		preflight := askWithHeaders(s, "OPTIONS /v1/stream",
			"Origin", app, "Access-Control-Request-Method", "GET", "Access-Control-Request-Headers", headers)
		if preflight.Header().Get("Access-Control-Allow-Headers") != headers {
			t.Errorf("the preflight has %v", preflight.Header())
		}
		exposed := askWithHeaders(s, "GET /v1/subtrees/1/0", "Origin", app).Header().Get("Access-Control-Expose-Headers")
		if !strings.Contains(exposed, "Treeline-Block") || !strings.Contains(exposed, "Content-Range") {
			t.Errorf("a page can read only %s", exposed)
		}
	}
}

func TestMetrics(t *testing.T) {
	s := fiveSlots(t)
	ask(s, "GET /v1/proofs/1")
	ask(s, "GET /v1/proofs/3")
	s.Rewind(1)
	s.Insert(n(9))
	s.Sync(t)

	s.Endpoint.SetHabits(simchain.Habits{Before: func(method string) error {
		if method == "eth_getLogs" || method == "eth_getBlockReceipts" {
			return &simchain.Error{Code: -32000, Message: "no"}
		}
		return nil
	}})
	s.Insert(n(10))
	s.Mine(4)
	indexertest.Eventually(t, "not ready", func() bool { return !s.Indexer.Status().Ready })

	text := ask(s, "GET /metrics").Body.String()
	for _, line := range []string{
		"treeline_ready 0", "treeline_version 1", "treeline_lag_blocks 4", "treeline_lag_versions 1", "treeline_reorgs_total 1",
		`treeline_request_duration_seconds_count{outcome="ok",route="GET /v1/proofs/{index}"} 1`,
		`treeline_request_duration_seconds_count{outcome="removed",route="GET /v1/proofs/{index}"} 1`,
	} {
		if !strings.Contains(text, "\n"+line+"\n") {
			t.Errorf("no line %s", line)
		}
	}
	if !strings.Contains(text, "\ntreeline_rpc_errors_total ") || strings.Contains(text, "treeline_rpc_errors_total 0\n") {
		t.Error("no RPC error was counted")
	}
}
