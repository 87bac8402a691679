package logs

import "cmp"

const (
	initialWindow = 256
	maxWindow     = 1 << 22
	// targetReplyBytes is large enough to make a call's latency negligible.
	targetReplyBytes = 4 << 20
	// A limit is tried again after this many replies, and half as often each time that it holds.
	firstCalm, longestCalm = 8, 128
)

// window is the number of blocks in one log query. It never reads an error's words.
// It bisects between the widest query that was answered and the narrowest that was not.
type window struct {
	blocks uint64
	good   uint64 // 0 if none was answered
	bad    uint64 // 0 if none was refused

	calm, untilRetry int
	lastSize         int // of a reply
}

func newWindow() window { return window{blocks: initialWindow, calm: firstCalm} }

func (w window) capped() bool { return w.bad > 0 }

// safe is a width that is likely to be answered.
func (w window) safe() uint64 { return min(w.blocks, cmp.Or(w.good, w.blocks)) }

// refused notes that a query of width blocks failed, or came back incomplete.
func (w *window) refused(width uint64) {
	if w.capped() && width > w.bad { // it was in flight while a narrower one was refused
		return
	}
	if width == w.bad {
		w.calm = min(2*w.calm, longestCalm)
	}
	if width <= w.good { // so the limit is not on the width alone
		w.good, w.calm = 0, firstCalm
	}
	w.bad, w.untilRetry = width, w.calm
	w.blocks = max((w.good+w.bad)/2, 1)
}

// answered notes a reply of about size bytes to a query of width blocks.
func (w *window) answered(width uint64, size int) {
	if w.good, w.lastSize = max(w.good, width), size; w.good >= w.bad {
		w.bad, w.calm = 0, firstCalm
	}
	switch {
	case size > 2*targetReplyBytes:
		w.blocks = max(width*targetReplyBytes/uint64(size), 1)
	case width < w.blocks, size >= targetReplyBytes*2/3:
	case w.bad == 0:
		w.blocks = min(2*width, maxWindow)
	case width+1 < w.bad:
		w.blocks = min(2*width, (w.good+w.bad)/2)
	case w.untilRetry > 0:
		w.untilRetry--
	default:
		w.blocks = w.bad
	}
}
