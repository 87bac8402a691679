package rpc

import "context"

// mutex is a lock that is given in the order of asking, and can be given up on.
type mutex chan struct{}

func newMutex() mutex { return make(mutex, 1) }

func (m mutex) lock(ctx context.Context) error {
	select {
	case m <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (m mutex) unlock() { <-m }

func (m mutex) locked() bool { return len(m) > 0 }
