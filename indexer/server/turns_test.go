package server_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/api"
)

var downloads = []string{"GET /v1/subtrees/32/0", "GET /v1/snapshot"}

func TestADownloadWaitsItsTurn(t *testing.T) {
	s := largeTree(t)
	s.Server.SetBlockWait(time.Hour)
	free := s.Server.FillDownloads()
	subtree := held(t.Context(), t, s, downloads[0])
	snapshot := held(t.Context(), t, s, downloads[1])
	s.Insert(n(9999))
	s.Sync(t)
	free()
	waited := []string{(<-subtree).Body.String(), (<-snapshot).Body.String()}
	for i, line := range downloads {
		if now := ask(s, line); now.Code != http.StatusOK || now.Body.String() != waited[i] {
			t.Errorf("%s: the reply after the wait is not of the latest state", line)
		}
	}
}

func TestADownloadThatGetsNoTurnIsToldWhenToAskAgain(t *testing.T) {
	s := largeTree(t)
	s.Server.SetBlockWait(time.Millisecond)
	s.Server.FillDownloads()
	for _, line := range downloads {
		reply := ask(s, line)
		refusal := decode[api.ErrorReply](t, reply, http.StatusServiceUnavailable).Error
		if refusal.Code != api.CodeUnavailable || reply.Header().Get("Retry-After") == "" {
			t.Errorf("%s: %+v, %v", line, refusal, reply.Header())
		}
	}
	if reply := ask(s, "HEAD /v1/subtrees/32/0"); reply.Code != http.StatusOK {
		t.Errorf("HEAD needs no turn, but has status %d", reply.Code)
	}
}
