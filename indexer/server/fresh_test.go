package server_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/test/indexertest"
)

func TestASubtreeTellsTheLatestBlock(t *testing.T) {
	s := fiveSlots(t)
	s.Mine(3)
	s.Sync(t)
	for _, query := range []string{"", "&version=1", "&root=" + s.Latest().Root.String()} {
		line := fmt.Sprint("GET /v1/subtrees/1/0?minBlock=", s.Height(), query)
		whole := ask(s, line)
		for status, reply := range map[int]*httptest.ResponseRecorder{
			http.StatusOK:             whole,
			http.StatusPartialContent: askWithHeaders(s, line, "Range", "bytes=0-9"),
			http.StatusNotModified:    askWithHeaders(s, line, "If-None-Match", whole.Header().Get("ETag")),
		} {
			if reply.Code != status || reply.Header().Get("Treeline-Block") != fmt.Sprint(s.Height()) {
				t.Errorf("%s: %d %v, want %d", line, reply.Code, reply.Header(), status)
			}
		}
	}
}

func TestAnIdleTreeAnswersAsOfMinBlock(t *testing.T) {
	s := indexertest.Forest(t, 3)
	for _, route := range []string{"proofs/0", "leaves", "frontier", "status"} {
		s.AddMembers(0, 1)
		s.Mine(2)
		line := fmt.Sprintf("GET /v1/trees/%s/%s?minBlock=%d", group(2), route, s.Height())
		if got := decode[struct{ Block uint64 }](t, ask(s, line), http.StatusOK); got.Block < s.Height() {
			t.Errorf("%s: block %d", line, got.Block)
		}
	}
}

// A reorg can come between the wait for a block and the answer.
func TestABlockThatIsTakenBackIsNotServedAsReached(t *testing.T) {
	s := fiveSlots(t)
	for _, route := range []string{"subtrees/1/0", "proofs/1", "leaves", "frontier", "status"} {
		reply := httptest.NewRecorder()
		s.Server.WithoutTheWait().ServeHTTP(reply, requestOf(fmt.Sprintf("GET /v1/%s?minBlock=%d", route, s.Height()+1)))
		if got := decode[api.ErrorReply](t, reply, http.StatusServiceUnavailable).Error; got.Code != api.CodeBehind {
			t.Errorf("%s: %+v", route, got)
		}
	}
}
