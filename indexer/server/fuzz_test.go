package server_test

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/proofjson"
)

// FuzzRequests requires a right proof or a client error in JSON, whatever is asked.
func FuzzRequests(f *testing.F) {
	s := fiveSlots(f)
	f.Add("/1", "", []byte{})
	f.Add("", "leaf=0x2", []byte{})
	f.Add("/1", "version=1&format=circom", []byte{})
	f.Add("", "", []byte(`{"indices":[1,4]}`))
	f.Fuzz(func(t *testing.T, path, query string, body []byte) {
		request := httptest.NewRequest(http.MethodGet, "/", bytes.NewReader(body))
		request.URL = &url.URL{Path: "/v1/proofs" + path, RawQuery: query}
		if len(body) > 0 {
			request.Method = http.MethodPost
		}
		reply := httptest.NewRecorder()
		s.Server.ServeHTTP(reply, request)
		switch reply.Code / 100 {
		case 3: // ServeMux redirects a path that is not clean
		case 4:
			if decode[api.ErrorReply](t, reply, reply.Code).Error.Code == "" {
				t.Fatalf("no code in %s", reply.Body)
			}
		default:
			proofs := decode[struct{ Proofs []json.RawMessage }](t, reply, http.StatusOK).Proofs
			if len(body) == 0 {
				proofs = append(proofs, reply.Body.Bytes())
			}
			for _, text := range proofs {
				proof := must.Get(proofjson.Decode(text))
				if err := proof.Verify(); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}
