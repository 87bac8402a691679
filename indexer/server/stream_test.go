package server_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/simchain"
)

// stuckClient never takes a byte: a write blocks until the test lets its deadline pass.
type stuckClient struct {
	httptest.ResponseRecorder
	deadline        time.Time
	blocked, expire chan struct{}
}

func (c *stuckClient) SetWriteDeadline(deadline time.Time) error {
	c.deadline = deadline
	return nil
}

func (c *stuckClient) Write([]byte) (int, error) {
	close(c.blocked)
	<-c.expire
	return 0, os.ErrDeadlineExceeded
}

func TestSlowClientIsDroppedAndHoldsUpNothing(t *testing.T) {
	s := fiveSlots(t)
	stuck := &stuckClient{blocked: make(chan struct{}), expire: make(chan struct{})}
	var handler sync.WaitGroup
	handler.Go(func() { s.Server.ServeHTTP(stuck, httptest.NewRequest(http.MethodGet, "/v1/stream?from=1", nil)) })
	<-stuck.blocked
	for leaf := range uint64(3) {
		s.Insert(n(20 + leaf))
		s.Sync(t)
	}
	if stuck.deadline.IsZero() {
		t.Error("the write has no deadline")
	}
	close(stuck.expire)
	handler.Wait()
}

// HTTP/2 ends a reply at its write deadline, even if nothing is being written.
func TestIdleStreamLivesToItsHeartbeatOverHTTP2(t *testing.T) {
	t.Parallel()
	front := httptest.NewUnstartedServer(fiveSlots(t).Server)
	front.EnableHTTP2 = true
	front.StartTLS()
	defer front.Close()
	reply, err := front.Client().Get(front.URL + "/v1/stream")
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	if reply.ProtoMajor != 2 {
		t.Fatalf("the reply came over %s", reply.Proto)
	}
	lines := bufio.NewScanner(reply.Body)
	for lines.Scan() {
		if strings.HasPrefix(lines.Text(), ":") {
			return
		}
	}
	t.Errorf("the stream ended before its first heartbeat: %v", lines.Err())
}

// resumeAhead resumes after a change that lies some blocks beyond the chain's head.
func resumeAhead(s *indexertest.Stack, blocks uint64) string {
	return fmt.Sprintf("/v1/stream?after=50-%d-0x%064x", s.Height()+blocks, 1)
}

func TestAnIDFarBeyondTheHeadIsRolledBackOnceInSync(t *testing.T) {
	s := fiveSlots(t)
	opening := func(blocks uint64) string {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		return askWith(ctx, s, "GET "+resumeAhead(s, blocks)).Body.String()
	}
	if got := opening(1000); !strings.Contains(got, "event: rollback\ndata: {\"version\":0}") || strings.Count(got, "event: change") != 3 {
		t.Errorf("from a longer chain: %q", got)
	}
	if got := opening(30); got != "" {
		t.Errorf("from a faster replica: %q", got)
	}
	s.Endpoint.SetHabits(simchain.Habits{Before: func(string) error { return errors.New("cable cut") }})
	indexertest.Eventually(t, "not ready", func() bool { return !s.Indexer.Status().Ready })
	if got := opening(1000); got != "" {
		t.Errorf("while out of sync: %q", got)
	}
}

// firstEvent opens a stream, runs meanwhile, and returns the first event's lines. It gives up after three heartbeats.
func firstEvent(t *testing.T, url string, meanwhile func()) (event string) {
	reply, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	meanwhile()
	for lines := bufio.NewScanner(reply.Body); !strings.Contains(event, "data:") && strings.Count(event, "still here") < 3 && lines.Scan(); {
		event += lines.Text() + "\n"
	}
	return event
}

func TestAnIDJustBeyondAStillHeadIsRolledBack(t *testing.T) {
	t.Parallel()
	s := fiveSlots(t)
	if got := firstEvent(t, s.URL+resumeAhead(s, 2), func() {}); !strings.Contains(got, "event: rollback") {
		t.Errorf("got %q", got)
	}
}

func TestAClientOfAFasterReplicaWaits(t *testing.T) {
	slow := fiveSlots(t)
	slow.Endpoint.SetHabits(simchain.Habits{Before: func(string) error { return errors.New("cable cut") }})
	slow.Insert(n(20))
	fast := indexertest.Start(t, slow.Chain, server.Config{})
	id := strings.Fields(firstEvent(t, fast.URL+"/v1/stream", func() {}))[1]
	got := firstEvent(t, slow.URL+"/v1/stream?after="+id, func() {
		slow.Insert(n(21))
		slow.Endpoint.SetHabits(simchain.Habits{})
		slow.Sync(t)
	})
	if !strings.Contains(got, "event: change\ndata: {\"version\":5,") {
		t.Errorf("got %q", got)
	}
}
