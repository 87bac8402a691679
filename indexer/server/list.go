package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
)

// pieceBytes is how much of a long reply is made before it is sent. So a client
// that does not read holds this much and one entry, however much it asked for.
const pieceBytes = 32 << 10

var errClientGone = errors.New("the client has gone")

// listWriter sends the entries of a JSON list in pieces.
type listWriter struct {
	w       http.ResponseWriter
	pending []byte
	count   int
	started bool
}

// sendList answers with page, whose one list must be empty: fill adds the entries.
// It may also set the fields of page that follow the list.
func (s *Server) sendList(w http.ResponseWriter, page any, fill func(*listWriter) error) error {
	head, _, _ := bytes.Cut(appendJSON(nil, page), []byte("[]"))
	list := &listWriter{w: w, pending: append(head, '[')}
	switch err := fill(list); {
	case errors.Is(err, errClientGone):
		return nil
	case err != nil && list.started:
		s.log.Error("a reply broke off", "error", err)
		panic(http.ErrAbortHandler) // the status has gone out, so only a broken connection can tell
	case err != nil:
		return err
	}
	_, tail, _ := bytes.Cut(appendJSON(nil, page), []byte("[]"))
	list.pending = append(append(append(list.pending, ']'), tail...), '\n')
	_ = list.flush() // a client that has gone needs no answer
	return nil
}

func addEntry[T any](l *listWriter, entry T, appendEntry func([]byte, T) []byte) error {
	if l.count++; l.count > 1 {
		l.pending = append(l.pending, ',')
	}
	if l.pending = appendEntry(l.pending, entry); len(l.pending) < pieceBytes {
		return nil
	}
	return l.flush()
}

func (l *listWriter) flush() error {
	if !l.started {
		l.started = true
		startJSON(l.w, http.StatusOK)
	}
	if _, err := l.w.Write(l.pending); err != nil {
		return errClientGone
	}
	l.pending = l.pending[:0]
	return nil
}

func appendJSON[T any](b []byte, value T) []byte {
	text, _ := json.Marshal(value) // the api's types always encode
	return append(b, text...)
}
