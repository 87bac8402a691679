package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree"
)

// failures lists every code with its status, and the error that it stands for if one does.
var failures = []struct {
	code   api.Code
	status int
	cause  error
}{
	{api.CodeBadRequest, http.StatusBadRequest, nil},
	{api.CodeTreeRequired, http.StatusBadRequest, indexer.ErrManyTrees},
	{api.CodeUnknownTree, http.StatusNotFound, indexer.ErrUnknownTree},
	{api.CodeNotFilled, http.StatusNotFound, tree.ErrNotFilled},
	{api.CodeUnknownLeaf, http.StatusNotFound, indexer.ErrUnknownLeaf},
	{api.CodeUnknownState, http.StatusNotFound, indexer.ErrUnknownState},
	{api.CodeNoRoute, http.StatusNotFound, nil},
	{api.CodeBadMethod, http.StatusMethodNotAllowed, nil},
	{api.CodeDiverged, http.StatusConflict, indexer.ErrDiverged},
	{api.CodeRemoved, http.StatusGone, tree.ErrRemoved},
	{api.CodeTooLarge, http.StatusRequestEntityTooLarge, nil},
	{api.CodeDamaged, http.StatusInternalServerError, indexer.ErrDamaged},
	{api.CodeNotReady, http.StatusServiceUnavailable, nil},
	{api.CodeBehind, http.StatusServiceUnavailable, nil},
	{api.CodeUnavailable, http.StatusServiceUnavailable, indexer.ErrClosed},
}

func refuse(code api.Code, format string, args ...any) error {
	return &api.Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) api.Code {
	status, body := s.explain(r, err)
	if status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	_ = sendJSON(w, status, body) // two strings always encode
	return body.Error.Code
}

func (s *Server) explain(r *http.Request, err error) (int, api.ErrorReply) {
	refusal := &api.Error{Code: api.CodeInternal, Message: err.Error()}
	errors.As(err, &refusal)
	status := http.StatusInternalServerError
	for _, failure := range failures {
		if refusal.Code == failure.code || errors.Is(err, failure.cause) {
			refusal.Code, status = failure.code, failure.status
			break
		}
	}
	switch {
	case refusal.Code == api.CodeInternal:
		s.log.Error("request failed", "error", err)
		refusal.Message = "the request failed; the indexer's log says why"
	case refusal.Code == api.CodeTreeRequired:
		refusal.Message += ", so put /v1/trees/{name}/ in place of /v1/; GET /v1/trees lists the names"
	case status == http.StatusNotFound && refusal.Code != api.CodeNoRoute && !s.inSync(r):
		refusal.Message += " (but the indexer is not in sync)"
	}
	return status, api.ErrorReply{Error: refusal}
}

func reply(w http.ResponseWriter, value any) error { return sendJSON(w, http.StatusOK, value) }

func sendJSON(w http.ResponseWriter, status int, value any) error {
	body, err := json.Marshal(value)
	if err == nil {
		send(w, status, body)
	}
	return err
}

var (
	jsonType = []string{"application/json"}
	noStore  = []string{"no-store"} // even a past version can change, in a reorg
)

func send(w http.ResponseWriter, status int, body []byte) {
	startJSON(w, status)
	_, _ = w.Write(append(body, '\n')) // a client that has gone needs no answer
}

func startJSON(w http.ResponseWriter, status int) {
	header := w.Header()
	header["Content-Type"], header["Cache-Control"] = jsonType, noStore
	w.WriteHeader(status)
}
