package server_test

import (
	"bufio"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"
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
