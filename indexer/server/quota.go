package server

import (
	"context"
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

// await is take, but queues for a while first. Requests get their turns in the order in which they came.
func (q quota) await(ctx context.Context, longestWait time.Duration) error {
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
