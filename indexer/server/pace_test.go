package server

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/treeline/treeline/internal/test/must"
)

// burstySocket holds up to size bytes. Once it is full, a write waits until the client has read a third of them.
type burstySocket struct {
	http.ResponseWriter
	size, held     int
	bytesPerSecond int
	deadline       time.Time
}

func (s *burstySocket) SetWriteDeadline(deadline time.Time) error {
	s.deadline = deadline
	return nil
}

func (s *burstySocket) Write(data []byte) (int, error) {
	s.held += len(data)
	for s.held > s.size {
		burst := s.size / 3
		wait := time.Duration(burst) * time.Second / time.Duration(s.bytesPerSecond)
		if wait > time.Until(s.deadline) {
			time.Sleep(time.Until(s.deadline))
			return 0, os.ErrDeadlineExceeded
		}
		time.Sleep(wait)
		s.held -= burst
	}
	return len(data), nil
}

func TestAClientIsHeldToItsAverageRate(t *testing.T) {
	for name, c := range map[string]struct {
		socketBytes, bytesPerSecond int
		droppedWithin               time.Duration
	}{
		"64 KiB a second, with no limit on the socket": {4 << 20, 64 << 10, 0},
		"the lowest rate":  {512 << 10, 6554, 0},
		"half of that":     {512 << 10, 3277, 5 * time.Minute},
		"next to no bytes": {4 << 20, 1, maxStall},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				socket := &burstySocket{size: c.socketBytes, bytesPerSecond: c.bytesPerSecond}
				_, err := pace(socket, httptest.NewRequest(http.MethodGet, "/", nil)).Write(make([]byte, 16<<20))
				if (err == nil) != (c.droppedWithin == 0) || err != nil && time.Since(start) > c.droppedWithin {
					t.Errorf("after %s: %v", time.Since(start), err)
				}
			})
		})
	}
}

// hasty stands in a deadline of its own for each that it is given.
type hasty struct{ http.ResponseWriter }

func (h hasty) SetWriteDeadline(time.Time) error {
	return http.NewResponseController(h.ResponseWriter).SetWriteDeadline(time.Now().Add(200 * time.Millisecond))
}

func TestARealSocketQueuesLittleOfALongReply(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the sizes are those of Linux")
	}
	taken := make(chan int, 1)
	s := New(nil, Config{})
	s.handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		paced := pace(hasty{w}, r)
		defer paced.done()
		n, _ := paced.Write(make([]byte, 16<<20))
		taken <- n
	})
	listener := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = s.Serve(t.Context(), listener) }()

	client := must.Get(net.Dial("tcp", listener.Addr().String()))
	defer client.Close()
	must.Do(client.(*net.TCPConn).SetReadBuffer(64 << 10))
	must.Get(fmt.Fprint(client, "GET / HTTP/1.1\r\nHost: test\r\n\r\n"))
	if n := <-taken; n > 512<<10 {
		t.Errorf("%d bytes were written for a client that reads none", n)
	}
}
