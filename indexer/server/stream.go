package server

import (
	"errors"
	"net/http"
	"time"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
)

const (
	maxStreams = 1000
	heartbeat  = 15 * time.Second
	// maxLead is how many blocks another replica may be ahead of one that is in sync.
	maxLead = 128
	// idleRest follows a commit that had nothing for a stream, so that busy trees cannot keep an idle tree's streams busy.
	idleRest = 100 * time.Millisecond
)

// stream has no queue. Each client reads the change log at its own pace, so a
// slow one holds only one piece, and the sync loop never waits for it.
func (s *Server) stream(w http.ResponseWriter, r *http.Request) error {
	view, err := s.indexer.ViewOf(treeName(r))
	if err != nil {
		return err
	}
	name := view.Identity().Name() // on a short route too, the stream outlasts the arrival of a second tree
	feed, err := openFeed(r, view)
	if err == nil {
		_, err = feed.advance(view, s.indexer.Status) // what can be refused is refused with a status
	}
	if err == nil {
		err = s.streams.take()
	}
	if err != nil {
		return err
	}
	defer s.streams.release()
	header := w.Header()
	header["Cache-Control"] = noStore
	header.Set("Content-Type", "text/event-stream")
	header.Set("X-Accel-Buffering", "no") // or nginx holds events back

	paced := pace(w, r)
	defer paced.done()
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for more, rest := true, time.Duration(0); r.Method != http.MethodHead && feed.flush(paced) == nil && err == nil; {
		if !more {
			time.Sleep(rest)
			select {
			case <-view.Stale():
			case <-ticker.C:
				feed.pending = append(feed.pending, ": still here\n\n"...)
			case <-r.Context().Done():
				return nil
			}
		}
		var latest *indexer.View
		switch latest, err = s.indexer.ViewOf(name); {
		case err == nil:
			view, feed.goneSince = latest, time.Time{}
			more, err = feed.advance(view, s.indexer.Status)
		case errors.Is(err, indexer.ErrUnknownTree) && feed.awaitTree():
			more, err = false, nil // view stays stale, so the next look comes after a rest
		}
		if err != nil {
			_, failure := s.explain(r, err)
			feed.add(api.EventFailure, failure)
		}
		if rest = 0; !more && len(feed.pending) == 0 && treeName(r) != "" || !feed.goneSince.IsZero() {
			rest = idleRest
		}
	}
	return nil
}
