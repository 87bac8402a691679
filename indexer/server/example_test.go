package server_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/indexertest"
)

// A server can be mounted inside a larger program.
func Example() {
	ix, closeAll := indexertest.SampleIndexer() // see indexer.Open
	defer closeAll()
	mux := http.NewServeMux()
	mux.Handle("/members/", http.StripPrefix("/members", server.New(ix, server.Config{})))

	reply := httptest.NewRecorder()
	mux.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/members/v1/roots?from=1", nil))
	fmt.Print(reply.Body)
	// Output: {"roots":[{"version":1,"size":3,"root":"16515060687372586954005116708756701165858436250976413590478766624125142800848","block":2}],"next":null}
}
