package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
)

func TestEveryCommandTakesAListOfEndpoints(t *testing.T) {
	s := newStack(t, "")
	down := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/keyA" {
			t.Errorf("the first host was asked for %s", r.URL)
		}
		w.WriteHeader(http.StatusBadGateway)
	}))
	defer down.Close()
	t.Setenv("TREELINE_RPC", down.URL+"/keyA,"+s.node.URL+"/?keyB")
	s.ok("insert 5", "")
	s.wantLeaves(5)
}

func TestNoErrorOrHelpShowsAKey(t *testing.T) {
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, "unknown "+r.URL.String(), http.StatusForbidden)
	}))
	defer echo.Close()
	s := &stack{t: t}
	t.Setenv("TREELINE_RPC", echo.URL+"/zqj")
	for _, line := range []string{
		"deploy --rpc URL URL/zqj", "insert 5 --rpc=URL URL/zqj", "serve --rpc URL rpc.invalid/zqj", "insert --rpc URL, URL/zqj 5",
		"deploy", `deploy --rpc URL/?k="zqj"`, "deploy --rpc ftp://rpc.invalid/zqj", "deploy --depth URL/zqj", "deploy --help",
	} {
		stdout, stderr, _ := s.run(t.Context(), strings.ReplaceAll(line, "URL", echo.URL))
		if all := stdout + stderr; all == "" || strings.Contains(all, "zqj") {
			t.Errorf("%s: %q", line, all)
		}
	}
}

func TestTheAddressHintSparesAUsersFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, urlFile)
	for content, replaced := range map[string]bool{"https://example.org/mine\n": false, "http://127.0.0.1:1": true} {
		must.Do(os.WriteFile(path, []byte(content), 0o600))
		leaveHint(dir, "http://127.0.0.1:2")()
		if left, _ := os.ReadFile(path); (string(left) != content) != replaced {
			t.Errorf("%q became %q", content, left)
		}
	}
}
