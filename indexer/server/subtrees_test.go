package server_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/internal/subtree"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestSubtreeRefusals(t *testing.T) {
	s := fiveSlots(t)
	for path, want := range map[string]api.Code{
		"33/0": api.CodeBadRequest, "x/0": api.CodeBadRequest, "1/-1": api.CodeBadRequest, "1/0?leaf=2": api.CodeBadRequest,
		"0/5": api.CodeNotFilled, "32/1": api.CodeNotFilled, "32/4294967296": api.CodeNotFilled, "1/0?version=9": api.CodeUnknownState,
	} {
		status := http.StatusNotFound
		if want == api.CodeBadRequest {
			status = http.StatusBadRequest
		}
		if got := decode[api.ErrorReply](t, ask(s, "GET /v1/subtrees/"+path), status).Error; got.Code != want {
			t.Errorf("%s: %+v, want %s", path, got, want)
		}
	}
}

func TestASubtreeIsCachedUntilTheTreeChanges(t *testing.T) {
	s := fiveSlots(t)
	first, root := ask(s, "GET /v1/subtrees/1/1"), s.Latest().Root
	if h := first.Header(); h.Get("Cache-Control") != "no-cache" || h.Get("Content-Length") != fmt.Sprint(first.Body.Len()) {
		t.Errorf("the headers are %v", h)
	}
	revalidate := func() int {
		request, reply := requestOf("GET /v1/subtrees/1/1"), httptest.NewRecorder()
		request.Header.Set("If-None-Match", "W/"+first.Header().Get("ETag"))
		s.Server.ServeHTTP(reply, request)
		return reply.Code
	}
	if s.Sync(t); revalidate() != http.StatusNotModified {
		t.Error("an empty block changed the ETag")
	}
	s.Insert(n(9))
	if s.Sync(t); revalidate() != http.StatusOK {
		t.Error("an insert left the ETag as it was")
	}
	for query, caching := range map[string]string{"version=3": "no-cache", "root=" + root.String(): "max-age=31536000, immutable"} {
		if past := ask(s, "GET /v1/subtrees/1/1?"+query); past.Body.String() != first.Body.String() || past.Header().Get("Cache-Control") != caching {
			t.Errorf("%s: %v %x, want %x", query, past.Header(), past.Body, first.Body)
		}
	}
}

func TestOnlyLargeSubtreesAreRationed(t *testing.T) {
	chain := simchain.DeployedLean(20, false)
	chain.Insert(naive.Sequence(1, 5000)...)
	s := indexertest.Start(t, chain, server.Config{})
	paths := must.Get(subtree.Read(ask(s, "GET /v1/subtrees/32/0").Body, subtree.Query{Height: 32, Leaf: new(n(4500))}))
	if proof := must.Get(paths.Prove(4499)); proof.Root != s.Latest().Root || proof.Verify() != nil {
		t.Errorf("the proof is %v", proof)
	}
	s.Server.FillWaitersAndSubtrees()
	if got := decode[api.ErrorReply](t, ask(s, "GET /v1/subtrees/32/0"), http.StatusServiceUnavailable).Error; got.Code != api.CodeUnavailable {
		t.Errorf("a large subtree: %+v", got)
	}
	if reply := ask(s, "GET /v1/subtrees/12/0"); reply.Code != http.StatusOK || reply.Body.Len() != 96+32*(4096+256+16+1) {
		t.Errorf("4,096 slots: status %d, %d bytes", reply.Code, reply.Body.Len())
	}
}
