package server_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
)

// askWithHeaders takes names and values in turn.
func askWithHeaders(s *indexertest.Stack, line string, headers ...string) *httptest.ResponseRecorder {
	request := requestOf(line)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	reply := httptest.NewRecorder()
	s.Server.ServeHTTP(reply, request)
	return reply
}

// largeTree serves one whose whole subtree is a large download.
func largeTree(t *testing.T) *indexertest.Stack {
	chain := simchain.DeployedLean(20, false)
	chain.Insert(naive.Sequence(1, 5000)...)
	return indexertest.Start(t, chain, server.Config{})
}

func TestRangesOfASubtree(t *testing.T) {
	s := largeTree(t)
	for _, path := range []string{"/v1/subtrees/5/1", "/v1/subtrees/32/0?root=" + s.Latest().Root.String()} {
		first := ask(s, "GET "+path)
		whole := first.Body.Bytes()
		etag := first.Header().Get("ETag")
		for wanted, span := range map[string][2]int{
			"bytes=0-95": {0, 96}, "bytes=90-200": {90, 201}, "bytes=1001-": {1001, len(whole)}, "bytes=-7": {len(whole) - 7, len(whole)},
		} {
			reply := askWithHeaders(s, "GET "+path, "Range", wanted, "If-Range", etag)
			label := fmt.Sprintf("bytes %d-%d/%d", span[0], span[1]-1, len(whole))
			if reply.Code != http.StatusPartialContent || reply.Header().Get("Content-Range") != label {
				t.Errorf("%s, %s: %d %v", path, wanted, reply.Code, reply.Header())
			} else if !bytes.Equal(reply.Body.Bytes(), whole[span[0]:span[1]]) {
				t.Errorf("%s, %s: the bytes differ", path, wanted)
			}
		}
		for _, ignored := range [][]string{{"Range", "bytes=0-1,5-6"}, {"Range", "leaves=0-1"}, {"Range", "bytes=0-1", "If-Range", `"old"`}} {
			if reply := askWithHeaders(s, "GET "+path, ignored...); reply.Code != http.StatusOK || !bytes.Equal(reply.Body.Bytes(), whole) {
				t.Errorf("%s, %v: status %d", path, ignored, reply.Code)
			}
		}

		head := ask(s, "HEAD "+path)
		if h := head.Header(); h.Get("Accept-Ranges") != "bytes" || h.Get("Content-Length") != fmt.Sprint(len(whole)) || head.Body.Len() > 0 {
			t.Errorf("HEAD %s: %v", path, h)
		}
		beyond := askWithHeaders(s, "GET "+path, "Range", fmt.Sprintf("bytes=%d-", len(whole)))
		decode[api.ErrorReply](t, beyond, http.StatusRequestedRangeNotSatisfiable)
		if h := beyond.Header(); h.Get("Content-Range") != fmt.Sprint("bytes */", len(whole)) || h.Get("Cache-Control") != "no-store" {
			t.Errorf("%s, past the end: %v", path, h)
		}
	}
}
