package source

const (
	initialWindow = 256
	maxWindow     = 1 << 22
	// targetReplyBytes is large enough to make a call's latency negligible.
	targetReplyBytes = 4 << 20
	// After a refusal the window holds still for this many replies, then tries to grow.
	calmReplies = 8
)

// window is the number of blocks in one log query. It never reads an error's
// words: any refusal halves it, so it also meets limits that nobody has described.
type window struct {
	blocks uint64
	hold   int
}

// refused notes that a query of width blocks failed, or came back incomplete.
func (w *window) refused(width uint64) {
	w.blocks, w.hold = max(min(w.blocks, width)/2, 1), calmReplies
}

// answered notes a reply of about size bytes to a query of width blocks.
func (w *window) answered(width uint64, size int) {
	switch {
	case size > 2*targetReplyBytes:
		w.blocks = max(width*targetReplyBytes/uint64(size), 1)
	case w.hold > 0:
		w.hold--
	case width == w.blocks && size < targetReplyBytes*2/3:
		w.blocks = min(2*w.blocks, maxWindow)
	}
}
