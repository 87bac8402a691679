package simchain

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
)

// Answerer is JSON-RPC, as an http.Handler and as an in-process http.RoundTripper. An *Error is
// sent as the reply, ErrHang hangs, and any other error breaks the connection.
type Answerer func(method string, params []json.RawMessage) (any, error)

// ServeHTTP implements http.Handler.
func (answer Answerer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if answer.serve(w, r) != nil {
		panic(http.ErrAbortHandler)
	}
}

// RoundTrip implements http.RoundTripper.
func (answer Answerer) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	recorder := httptest.NewRecorder()
	if err := answer.serve(recorder, r); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}

func (answer Answerer) serve(w http.ResponseWriter, r *http.Request) error {
	var call struct {
		ID     json.RawMessage
		Method string
		Params []json.RawMessage
	}
	body, err := io.ReadAll(r.Body)
	if err := errors.Join(err, json.Unmarshal(body, &call)); err != nil {
		return err
	}
	result, err := answer(call.Method, call.Params)
	refusal, refused := errors.AsType[*Error](err)
	switch {
	case err == nil:
		return json.NewEncoder(w).Encode(map[string]any{"jsonrpc": "2.0", "id": call.ID, "result": result})
	case errors.Is(err, ErrHang):
		<-r.Context().Done()
		return r.Context().Err()
	case !refused:
		return err
	}
	if refusal.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(refusal.RetryAfter))
	}
	w.WriteHeader(max(refusal.Status, http.StatusOK))
	if refusal.Page {
		_, err := io.WriteString(w, "<html>"+refusal.Message)
		return err
	}
	return json.NewEncoder(w).Encode(map[string]any{"jsonrpc": "2.0", "id": call.ID, "error": refusal})
}
