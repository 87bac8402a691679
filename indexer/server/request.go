package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree/field"
)

// parseQuery refuses parameters that the route does not have: a misspelt one
// would otherwise get a proof of something else than was meant.
func parseQuery(r *http.Request, known ...string) (url.Values, error) {
	if r.URL.RawQuery == "" {
		return nil, nil
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, refuse(api.CodeBadRequest, "malformed query: %v", err)
	}
	// Polyfills of fetch add this one to get past caches.
	delete(query, "_")
	known = append(known, "minBlock") // see afterBlock
	for name, values := range query {
		if !slices.Contains(known, name) {
			return nil, refuse(api.CodeBadRequest, "unknown parameter %.40q: this route takes %v", name, known)
		}
		if len(values) > 1 {
			return nil, refuse(api.CodeBadRequest, "%s is given more than once", name)
		}
	}
	return query, nil
}

// treeName is empty on a short route, which to the indexer means the only tree.
func treeName(r *http.Request) string { return r.PathValue("name") }

func parseNumber(name, text string) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, refuse(api.CodeBadRequest, "%s: %.40q is not a whole number below 2^64", name, text)
	}
	return n, nil
}

// parsePage reads from and limit, which defaults to api.DefaultPage.
func parsePage(query url.Values, defaultFrom uint64) (from uint64, limit int, err error) {
	from, count := defaultFrom, uint64(api.DefaultPage)
	if query.Has("from") {
		from, err = parseNumber("from", query.Get("from"))
	}
	if err == nil && query.Has("limit") {
		count, err = parseNumber("limit", query.Get("limit"))
	}
	if err == nil && (count == 0 || count > api.MaxPage) {
		err = refuse(api.CodeBadRequest, "limit must be from 1 to %d", api.MaxPage)
	}
	return from, int(count), err
}

func parseElement(name, text string) (field.Element, error) {
	element, err := field.Parse(text)
	if err != nil {
		return element, refuse(api.CodeBadRequest, "%s: %v", name, err)
	}
	return element, nil
}

func parseIndices(w http.ResponseWriter, r *http.Request) ([]uint64, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, api.MaxBodyBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, refuse(api.CodeTooLarge, "the body is longer than %d bytes", api.MaxBodyBytes)
	}
	// Raw, because encoding/json would read null as index 0.
	var request struct{ Indices []json.RawMessage }
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err != nil || !json.Valid(body) || decoder.Decode(&request) != nil || request.Indices == nil {
		return nil, refuse(api.CodeBadRequest, `the body must be JSON of the form {"indices":[0,1,2]}`)
	}
	if len(request.Indices) > api.MaxBatch {
		return nil, refuse(api.CodeTooLarge, "%d indices are more than the %d of one batch", len(request.Indices), api.MaxBatch)
	}
	indices := make([]uint64, len(request.Indices))
	for i, text := range request.Indices {
		if indices[i], err = parseNumber("indices", string(text)); err != nil {
			return nil, err
		}
	}
	return indices, nil
}
