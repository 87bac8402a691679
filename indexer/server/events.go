package server

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
)

// feed is one client's place in the history, and the events that it has yet to be sent.
type feed struct {
	mark    chain.Mark
	pending []byte

	// While mark is ahead of the indexer: its head, and since when it has been in sync there.
	head      uint64
	headSince time.Time
	// goneSince is set while a reorg has taken back the tree's creation.
	goneSince time.Time
}

// openFeed resumes after an event's ID, or starts at a version, or else at the present.
func openFeed(r *http.Request, view *indexer.View) (*feed, error) {
	query, err := parseQuery(r, "from", "after")
	if err != nil {
		return nil, err
	}
	// A browser reconnects to the same URL, so the header outranks the query.
	if id := cmp.Or(r.Header.Get("Last-Event-ID"), query.Get("after")); id != "" {
		mark, err := parseEventID(id)
		return &feed{mark: mark}, err
	}
	from, _, err := parsePage(query, view.State().Version+1)
	if err != nil {
		return nil, err
	}
	states, err := view.States(max(from, 1)-1, 1)
	if err == nil && len(states) == 0 {
		err = fmt.Errorf("%w: a stream can start at version %d at the latest", indexer.ErrUnknownState, view.State().Version+1)
	}
	if err != nil {
		return nil, err
	}
	f := new(feed)
	if states[0].Version > 0 { // version 0 is on every branch, so its mark has no block
		f.mark = chain.Mark{Version: states[0].Version, Block: states[0].Block}
	}
	f.add(api.EventStart, api.Position{Version: f.mark.Version})
	return f, nil
}

// advance adds one piece of events, and reports whether there are more in this view.
func (f *feed) advance(view *indexer.View, status func() indexer.Status) (more bool, err error) {
	fork, err := view.Rejoin(f.mark)
	if errors.Is(err, indexer.ErrAhead) {
		if f.mayBeReached(status()) {
			return false, view.Err() // a diverged tree will reach nothing
		}
		fork, err = view.Rejoin(chain.Mark{})
	}
	if err != nil {
		return false, err
	}
	if fork.Version != f.mark.Version {
		f.mark = fork
		f.add(api.EventRollback, api.Position{Version: fork.Version})
	}
	for f.mark.Version < view.State().Version && len(f.pending) < pieceBytes {
		changes, err := view.Changes(f.mark.Version, 1)
		if err != nil {
			return false, err
		}
		f.mark = chain.Mark{Version: changes[0].Version, Block: changes[0].Block}
		f.add(api.EventChange, changeOf(view, changes[0]))
	}
	if err := view.Err(); err != nil { // no more changes will come, which the client hears once it has had the others
		if len(f.pending) == 0 {
			return false, err
		}
		return true, nil
	}
	return f.mark.Version < view.State().Version, nil
}

// awaitTree voids all changes of a tree that is gone, and reports whether the new branch may still bring it back.
func (f *feed) awaitTree() bool {
	if f.goneSince.IsZero() {
		f.goneSince = time.Now()
	}
	if f.mark.Version > 0 {
		f.mark = chain.Mark{}
		f.add(api.EventRollback, api.Position{})
	}
	return time.Since(f.goneSince) < heartbeat
}

// mayBeReached tells a client of a faster replica from one of a longer chain that is gone.
// The ID cannot, so the head does: it must be close to the mark, and moving.
func (f *feed) mayBeReached(status indexer.Status) bool {
	if !status.Ready || f.mark.Block.Number <= status.HeadBlock {
		f.headSince = time.Time{}
		return true
	}
	if f.headSince.IsZero() || f.head != status.HeadBlock {
		f.head, f.headSince = status.HeadBlock, time.Now()
	}
	return f.mark.Block.Number-f.head <= maxLead && time.Since(f.headSince) < heartbeat
}

func (f *feed) add(event api.EventType, data any) {
	f.pending = fmt.Appendf(f.pending, "id: %d-%d-%s\nevent: %s\ndata: ", f.mark.Version, f.mark.Block.Number, f.mark.Block.Hash, event)
	f.pending = append(appendJSON(f.pending, data), "\n\n"...)
}

func (f *feed) flush(w *pacedWriter) error {
	_, err := w.Write(f.pending)
	f.pending = nil
	control := http.NewResponseController(w)
	if err := cmp.Or(err, control.Flush()); err != nil {
		return err
	}
	// HTTP/2 ends a reply at its deadline even while it is idle.
	_ = control.SetWriteDeadline(time.Now().Add(heartbeat + maxStall))
	return nil
}

// An event's ID names its branch as well as its version, so any replica can resume from it.
func parseEventID(id string) (mark chain.Mark, err error) {
	version, rest, _ := strings.Cut(id, "-")
	number, hash, _ := strings.Cut(rest, "-")
	var versionErr, numberErr error
	mark.Version, versionErr = parseNumber("version", version)
	mark.Block.Number, numberErr = parseNumber("block", number)
	if cmp.Or(versionErr, numberErr, mark.Block.Hash.UnmarshalText([]byte(hash))) != nil {
		return mark, refuse(api.CodeBadRequest, "%.120q is not the ID of an event", id)
	}
	return mark, nil
}
