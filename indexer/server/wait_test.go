package server_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
)

// held starts a request, and returns once it waits for a block.
func held(ctx context.Context, t *testing.T, s *indexertest.Stack, line string) <-chan *httptest.ResponseRecorder {
	before, reply := s.Server.Waiters(), make(chan *httptest.ResponseRecorder, 1)
	go func() { reply <- askWith(ctx, s, line) }()
	indexertest.Eventually(t, line+" waits", func() bool { return s.Server.Waiters() > before })
	return reply
}

func TestEveryReadingRouteGivesUpOnAFarBlock(t *testing.T) {
	s := fiveSlots(t)
	s.Server.SetBlockWait(time.Millisecond)
	for _, route := range s.Server.Routes() {
		if strings.Contains(route, " /v1/") {
			reply := ask(s, strings.Replace(route, "{name}", s.Indexer.Status().Name(), 1)+"?minBlock=99")
			if got := decode[api.ErrorReply](t, reply, http.StatusServiceUnavailable).Error; got.Code != api.CodeBehind || reply.Header().Get("Retry-After") == "" {
				t.Errorf("%s: %+v, %v", route, got, reply.Header())
			}
		}
	}
	decode[api.ErrorReply](t, ask(s, "GET /v1/status?minBlock=soon"), http.StatusBadRequest)
	decode[api.ErrorReply](t, ask(s, "GET /v1/trees/nonsense/status?minBlock=99"), http.StatusNotFound)
}

func TestWaitersAreBounded(t *testing.T) {
	s := fiveSlots(t)
	ctx, leave := context.WithCancel(t.Context())
	reply := held(ctx, t, s, "GET /v1/status?minBlock=99")
	leave()
	if <-reply; s.Server.Waiters() != 0 {
		t.Error("a client that has gone still has a place")
	}
	s.Server.FillWaitersAndSubtrees()
	if got := decode[api.ErrorReply](t, ask(s, "GET /v1/status?minBlock=99"), http.StatusServiceUnavailable).Error; got.Code != api.CodeUnavailable {
		t.Errorf("one waiter too many: %+v", got)
	}
	decode[api.Status](t, ask(s, fmt.Sprint("GET /v1/status?minBlock=", s.Height())), http.StatusOK)
}

func TestAWaitOutlastsTheServersTimeouts(t *testing.T) {
	const timeout = 300 * time.Millisecond
	s := fiveSlots(t)
	web := httptest.NewUnstartedServer(s.Server)
	web.Config.ReadTimeout, web.Config.WriteTimeout = timeout, timeout
	web.Start()
	defer web.Close()
	url := fmt.Sprint(web.URL, "/v1/proofs?minBlock=", s.Height()+1)
	time.AfterFunc(2*timeout, func() { s.Insert(n(77)); s.Mine(1) })
	reply, err := http.Post(url, "application/json", strings.NewReader(`{"indices":[5]`+strings.Repeat(" ", 20_000)+`}`))
	must.Do(err)
	defer reply.Body.Close()
	if body := must.Get(io.ReadAll(reply.Body)); !strings.Contains(string(body), `"leaf":"77"`) {
		t.Errorf("got %s %s", reply.Status, body)
	}
}

func TestAGroupThatDoesNotExistYetIsWaitedFor(t *testing.T) {
	s := indexertest.Forest(t, 1)
	query := fmt.Sprint("?minBlock=", s.Height()+2)
	born := held(t.Context(), t, s, "GET /v1/trees/"+group(1)+"/proofs/0"+query)
	never := held(t.Context(), t, s, "GET /v1/trees/"+group(2)+"/proofs/0"+query)
	idle := held(t.Context(), t, s, "GET /v1/trees/"+group(0)+"/status"+query)
	whole := held(t.Context(), t, s, "GET /v1/status"+query)
	s.Sync(t)
	s.AddMembers(s.CreateGroup(), 1)
	s.Mine(1)
	if proof := decode[api.Proof](t, <-born, http.StatusOK); proof.Root != s.Trees(0)[group(1)].Root {
		t.Errorf("the new group gives %+v", proof)
	}
	if got := decode[api.ErrorReply](t, <-never, http.StatusNotFound).Error; got.Code != api.CodeUnknownTree {
		t.Errorf("a group that was not created: %+v", got)
	}
	for _, reply := range []*httptest.ResponseRecorder{<-idle, <-whole} {
		if status := decode[api.Status](t, reply, http.StatusOK); status.Block != s.Height() {
			t.Errorf("at height %d the status is %+v", s.Height(), status)
		}
	}
	s.Diverge(t, 0)
	wantRefusal(t, s, "GET /v1/trees/"+group(0)+"/leaves?minBlock=999", http.StatusConflict, api.CodeDiverged, "diverged")
}
