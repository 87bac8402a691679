package logs

import (
	"cmp"
	"sync"
)

const (
	firstWidth = 256
	maxWidth   = 1 << 22
	// targetReplyBytes is large enough to make a call's latency negligible.
	targetReplyBytes = 4 << 20
	// A cap is tried again after this many replies, and half as often each time that it holds.
	firstPatience, maxPatience = 8, 128
)

// window is what is known of how many blocks a query may have.
type window struct {
	next uint64 // the width to try
	good uint64 // the widest that was answered, or 0
	bad  uint64 // the narrowest that was refused, or 0

	patience   int // replies between two tries of bad
	untilRetry int
	lastSize   int // of a reply
}

func (w window) capped() bool { return w.bad > 0 }

// safe is a width that is likely to be answered.
func (w window) safe() uint64 { return min(w.next, cmp.Or(w.good, w.next)) }

// sharedWindow is the window of all scans of an endpoint.
type sharedWindow struct {
	mu sync.Mutex
	window
}

func (w *sharedWindow) get() window {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.window
}

func (w *sharedWindow) set(to window) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.window = to
}

// refused notes that a query of width blocks failed.
func (w *sharedWindow) refused(width uint64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.capped() && width > w.bad { // it was in flight while a narrower one was refused
		return
	}
	if width == w.bad {
		w.patience = min(2*w.patience, maxPatience)
	}
	if width <= w.good { // so the limit is not on the width alone
		w.good = 0
		w.patience = firstPatience
	}
	w.bad = width
	w.untilRetry = w.patience
	w.next = max((w.good+w.bad)/2, 1)
}

// answered notes a reply of about size bytes to a query of width blocks.
func (w *sharedWindow) answered(width uint64, size int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.lastSize = size
	w.good = max(w.good, width)
	if w.good >= w.bad {
		w.bad = 0
		w.patience = firstPatience
	}
	switch {
	case size > 2*targetReplyBytes:
		w.next = max(width*targetReplyBytes/uint64(size), 1)
	case size >= targetReplyBytes*2/3: // wide enough
	case width < w.next: // it says nothing of the width to try
	case !w.capped():
		w.next = min(2*width, maxWidth)
	case width+1 < w.bad:
		w.next = min(2*width, (w.good+w.bad)/2)
	case w.untilRetry > 0:
		w.untilRetry--
	default:
		w.next = w.bad
	}
}
