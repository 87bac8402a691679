package main

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/test/must"
)

const (
	controls = "\x1b\a\b\r\x7f\u009b\u202e"
	unruly   = "a" + controls + "[2J\nforged\tz"
)

func TestControlCharactersInRepliesArePrintedAsText(t *testing.T) {
	tree := api.Status{Depth: 3, Name: unruly, Kind: unruly, Tree: unruly, Error: unruly}
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		var body any
		switch r.URL.Path {
		case "/v1/status":
			body = api.Status{Trees: 2}
		case "/v1/trees":
			body = api.Trees{Trees: []api.Status{tree}, Next: new(unruly)}
		case "/v1/trees/1/status":
			body = tree
		case "/rpc":
			body = map[string]any{"jsonrpc": "2.0", "id": 1, "error": map[string]any{"code": -32602, "message": unruly}}
		default:
			w.WriteHeader(http.StatusNotFound)
			body = api.ErrorReply{Error: &api.Error{Code: api.CodeUnknownTree, Message: unruly}}
		}
		must.Do(json.NewEncoder(w).Encode(body))
	}))
	defer web.Close()
	t.Setenv("TREELINE_INDEXER", web.URL)
	t.Setenv("TREELINE_RPC", web.URL+"/rpc")

	s := &stack{t: t}
	for _, line := range []string{"status", "status --json", "status --tree 1", "status --tree 2", "deploy --verbose"} {
		stdout, stderr, _ := s.run(t.Context(), line)
		if all := stdout + stderr; strings.ContainsAny(all, controls) || strings.Contains(all, "\nforged") || !strings.Contains(all, `\u001b`) {
			t.Errorf("%s prints %q", line, all)
		}
	}
	var status api.Status
	must.Do(json.Unmarshal([]byte(s.ok("status --tree 1 --json", "")), &status))
	if status.Kind != unruly {
		t.Errorf("in JSON the kind has become %q", status.Kind)
	}
}
