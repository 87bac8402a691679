package main

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
)

func TestEveryCommandSendsTheHeaders(t *testing.T) {
	s := newStack(t, "")
	node := httputil.NewSingleHostReverseProxy(must.Get(url.Parse(s.node.URL)))
	gate := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Key") != "a, b:c" || r.Header.Get("X-Team") != "d" {
			t.Errorf("a call came with %v", r.Header)
		}
		node.ServeHTTP(w, r)
	}))
	t.Cleanup(gate.Close)
	t.Setenv("TREELINE_RPC", gate.URL)
	t.Setenv("TREELINE_RPC_HEADER", "X-Key: a, b:c\nx-team:d\n")
	s.deploy("")
	s.ok("insert 5", "")
	t.Setenv("TREELINE_RPC_HEADER", "X-Key: replaced by the flags")
	s.serve("--datadir", t.TempDir(), "--contract", s.contract.Address().Hex(), "--rpc-header", "X-Key: a, b:c", "--rpc-header=X-Team: d")
	s.ok("proof --leaf 5", "")
}

func TestAFilesHeaderGoesOnlyToItsOwnEndpoint(t *testing.T) {
	s := newStack(t, "")
	node := httputil.NewSingleHostReverseProxy(must.Get(url.Parse(s.node.URL)))
	var sawKey atomic.Bool
	gate := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		sawKey.Store(sawKey.Load() || r.Header.Get("X-Key") != "")
		node.ServeHTTP(w, r)
	}))
	t.Cleanup(gate.Close)
	insert := " --config " + s.file("rpc-header = 'X-Key: secret'\nrpc = '"+gate.URL+"'")
	s.ok("insert 5 --rpc "+gate.URL+insert, "")
	if sawKey.Load() {
		t.Error("the flag's endpoint got the file's key")
	}
	t.Setenv("TREELINE_RPC", "")
	s.ok("insert 6"+insert, "")
	if !sawKey.Load() {
		t.Error("the file's endpoint got no key")
	}
}

func TestNoErrorOrHelpShowsAHeader(t *testing.T) {
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, fmt.Sprint("unknown ", r.Header), http.StatusForbidden)
	}))
	defer echo.Close()
	t.Setenv("TREELINE_RPC", echo.URL)
	check := func(want string, args ...string) {
		var output bytes.Buffer
		run(t.Context(), slices.Concat([]string{"treeline", "deploy", "--verbose"}, args), nil, &output, &output)
		if got := output.String(); !strings.Contains(got, want) || strings.Contains(got, "zqj") {
			t.Errorf("%q: %q", args, got)
		}
	}
	check("403", "--rpc-header", "Authorization: Bearer zqj")
	check("in quotes", "--rpc-header", "zqj")
	check("in quotes", "--rpc-header", "X-Key:", "zqj")
	check("in quotes", "--rpc-header", "X-Key:", "-zqj")
	check("in quotes", "--rpc-header=Authorization:Bearer", "zqj")
	check("in quotes", "-rpc-header", "X-Key:", "zqj")
	check("part of a header", "--rpc-header", "X-Key: Bearer", "zqj")
	check("name", "--rpc-header", "Bearer zqj:1")
	check("control character", "--rpc-header", "X-Key: zqj\x01")
	t.Setenv("TREELINE_RPC_HEADER", "zqj")
	check("in quotes")
	check("--rpc-header 'NAME: VALUE'", "--help")
}
