package server

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/treeline/treeline/indexer/api"
)

// serveRange answers with content, or with the one range of it that the request asks for.
// It returns the error of a read that broke the reply off. The announced length tells the client of that.
func serveRange(w http.ResponseWriter, r *http.Request, content io.ReadSeeker) error {
	// A server may ignore Range. Many small ranges would each cost a read, and no client needs them.
	if wanted := r.Header.Get("Range"); wanted != "" && !isOneRange(wanted) {
		r = r.Clone(r.Context())
		r.Header.Del("Range")
	}
	watched := &watchedReader{ReadSeeker: content}
	http.ServeContent(&jsonRefuser{ResponseWriter: w}, r, "", time.Time{}, watched)
	return watched.err
}

func isOneRange(header string) bool {
	return strings.HasPrefix(header, "bytes=") && !strings.Contains(header, ",")
}

// watchedReader keeps the error that http.ServeContent drops.
type watchedReader struct {
	io.ReadSeeker
	err error
}

func (r *watchedReader) Read(data []byte) (int, error) {
	n, err := r.ReadSeeker.Read(data)
	if err != nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	return n, err
}

// jsonRefuser gives the refusals of http.ServeContent the form of the API's, which no cache keeps.
type jsonRefuser struct {
	http.ResponseWriter
	refused bool
}

func (w *jsonRefuser) WriteHeader(status int) {
	if status < http.StatusBadRequest {
		w.ResponseWriter.WriteHeader(status)
		return
	}
	w.refused = true
	refusal := &api.Error{Code: api.CodeBadRequest, Message: "Range is malformed, or begins past the end"}
	if status == http.StatusPreconditionFailed {
		refusal.Message = "If-Match does not have the ETag"
	}
	_ = sendJSON(w.ResponseWriter, status, api.ErrorReply{Error: refusal}) // two strings always encode
}

func (w *jsonRefuser) Write(data []byte) (int, error) {
	if w.refused {
		return len(data), nil
	}
	return w.ResponseWriter.Write(data)
}
