package server

import (
	"context"
	"net/http"
	"time"

	"github.com/treeline/treeline/indexer/api"
)

// quota bounds how many requests of a costly kind run at once.
type quota struct {
	what  string
	slots chan struct{}
}

func newQuota(what string, limit int) quota { return quota{what, make(chan struct{}, limit)} }

// take refuses at once if all slots are in use. Otherwise call release.
func (q quota) take() error {
	select {
	case q.slots <- struct{}{}:
		return nil
	default:
		return q.exhausted()
	}
}

// await is take for short work: it queues for a while first.
func (q quota) await(ctx context.Context) error {
	const longestWait = 5 * time.Second
	select {
	case q.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
	case <-time.After(longestWait):
	}
	return q.exhausted()
}

func (q quota) exhausted() error {
	return refuse(api.CodeUnavailable, "%d %s are in progress already: try again", cap(q.slots), q.what)
}

func (q quota) release() { <-q.slots }

// stallTimeout is how long a client of a long reply may take over one piece of it.
const stallTimeout = 10 * time.Second

// pacedWriter replaces the deadline of a whole reply with one for each piece.
type pacedWriter struct{ w http.ResponseWriter }

func (p pacedWriter) Write(data []byte) (written int, err error) {
	const piece = 64 << 10
	for written < len(data) && err == nil {
		_ = http.NewResponseController(p.w).SetWriteDeadline(time.Now().Add(stallTimeout)) // not every writer has one
		var n int
		n, err = p.w.Write(data[written:min(written+piece, len(data))])
		written += n
	}
	return written, err
}
