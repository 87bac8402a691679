package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
)

// cannedIndexer returns an --indexer flag for a server that has a body for each path.
func cannedIndexer(t *testing.T, bodies map[string]string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, bodies[r.URL.Path])
	}))
	t.Cleanup(server.Close)
	return " --indexer " + server.URL
}

func TestStatusSaysHowFarASyncIs(t *testing.T) {
	flag := cannedIndexer(t, map[string]string{
		"/v1/status": `{"trees": 0, "progress": "catching up: at block 3 of 9"}`,
		"/v1/trees":  `{"trees": []}`,
	})
	s := &stack{t: t}
	s.ok("status"+flag, `ready     false ("catching up: at block 3 of 9")`)
	s.ok("status --json"+flag, `"progress":"catching up: at block 3 of 9"`)
}

func TestStatusGivesATreesOwnReason(t *testing.T) {
	const paused = `{"name": "1", "depth": 32, "error": "its views revert"}`
	flag := cannedIndexer(t, map[string]string{
		"/v1/status":         `{"trees": 2, "error": "the node is down"}`,
		"/v1/trees":          `{"trees": [{"name": "0", "error": "the node is down"}, ` + paused + `]}`,
		"/v1/trees/1/status": paused,
	})
	s := &stack{t: t}
	s.ok("status"+flag, "behind\n")
	s.ok("status"+flag, `behind ("its views revert")`)
	s.ok("status --tree 1"+flag, "its views revert")
}
