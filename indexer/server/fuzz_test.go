package server_test

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/must"
)

// FuzzRequests requires a right proof or a client error in JSON, whatever is asked.
func FuzzRequests(f *testing.F) {
	s := fiveSlots(f)
	f.Add("/1", "", []byte{})
	f.Add("", "leaf=0x2", []byte{})
	f.Add("/1", "version=1", []byte{})
	f.Add("", "", []byte(`{"indices":[1,4]}`))
	f.Fuzz(func(t *testing.T, path, query string, body []byte) {
		request := httptest.NewRequest(http.MethodGet, "/", bytes.NewReader(body))
		request.URL = &url.URL{Path: "/v1/proofs" + path, RawQuery: query}
		if len(body) > 0 {
			request.Method = http.MethodPost
		}
		reply := httptest.NewRecorder()
		s.Server.ServeHTTP(reply, request)
		switch {
		case reply.Code/100 == 3, strings.Contains(query, "format") && reply.Code == http.StatusOK:
			// ServeMux redirects a path that is not clean. Other formats have tests of their own.
		case reply.Code/100 == 4:
			if decode[api.ErrorReply](t, reply, reply.Code).Error.Code == "" {
				t.Fatalf("no code in %s", reply.Body)
			}
		default:
			proofs := decode[api.Proofs](t, reply, http.StatusOK).Proofs
			if len(body) == 0 {
				proofs = make([]api.Proof, 1)
				must.Do(json.Unmarshal(reply.Body.Bytes(), &proofs[0]))
			}
			for _, proof := range proofs {
				if err := proof.Verify(); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}
