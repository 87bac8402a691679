package server_test

import (
	"net/http"
	"net/http/httptest"
	"os"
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
