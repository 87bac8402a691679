package server

import (
	"context"
	"net"
	"net/http"
	"time"
)

// The client of a long reply must take pacedBytes in each stallTimeout, on average.
// A socket shows progress only in bursts, so time that is not used is kept for later, up to maxStall.
const (
	pacedBytes   = 64 << 10
	stallTimeout = 10 * time.Second
	maxStall     = time.Minute
)

// pacedWriter replaces the deadline of a whole reply with one that moves on as the reply is written.
type pacedWriter struct {
	http.ResponseWriter
	conn     net.Conn // nil unless Serve accepted it
	deadline time.Time
}

type connKey struct{}

// withConn lets a handler find its socket.
func withConn(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, conn)
}

// pace begins a long reply. Call done at its end.
//
// The kernel takes megabytes, and wakes a writer only once a third of them have gone. For a slow
// client that takes minutes, and looks like a stall. So the socket is told to queue little.
func pace(w http.ResponseWriter, r *http.Request) *pacedWriter {
	conn, _ := r.Context().Value(connKey{}).(net.Conn)
	limitUnsent(conn, pacedBytes)
	return &pacedWriter{ResponseWriter: w, conn: conn}
}

// done lifts the socket's limit, since the next reply on it may have one deadline for all of it.
func (p *pacedWriter) done() { limitUnsent(p.conn, 0) }

// Unwrap is for http.ResponseController.
func (p *pacedWriter) Unwrap() http.ResponseWriter { return p.ResponseWriter }

func (p *pacedWriter) Write(data []byte) (written int, err error) {
	for written < len(data) && err == nil {
		piece := data[written:min(written+pacedBytes, len(data))]
		p.allow(len(piece))
		var n int
		n, err = p.ResponseWriter.Write(piece)
		written += n
	}
	return written, err
}

// allow moves the deadline on by the time that so many bytes may take.
func (p *pacedWriter) allow(bytes int) {
	now := time.Now()
	saved := max(p.deadline.Sub(now), 0)
	earned := stallTimeout * time.Duration(bytes) / pacedBytes
	p.deadline = now.Add(min(max(saved+earned, stallTimeout), maxStall))
	_ = http.NewResponseController(p.ResponseWriter).SetWriteDeadline(p.deadline) // not every writer has one
}
