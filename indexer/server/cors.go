package server

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rs/cors"
)

var (
	// The indexer reads no Authorization, but a proxy in front of it may.
	allowedHeaders = []string{"Authorization", "Cache-Control", "Content-Type", "If-None-Match", "If-Range", "Last-Event-ID", "Range"}
	exposedHeaders = []string{"Accept-Ranges", "Content-Range", "ETag", "Retry-After", blockHeader}
)

// allowOrigins lets the pages of some origins call next.
func allowOrigins(origins []string, next http.Handler) http.Handler {
	if len(origins) == 0 {
		return next
	}
	if slices.Contains(origins, "*") {
		next = openToAll(next)
	}
	return cors.New(cors.Options{
		AllowedOrigins: origins,
		AllowedHeaders: allowedHeaders,
		ExposedHeaders: exposedHeaders,
		MaxAge:         int(time.Hour.Seconds()),
	}).Handler(next)
}

// openToAll adds the CORS headers even if the request has no Origin. Many CDNs ignore
// Vary, and would give pages the reply that they have cached for some other client.
func openToAll(next http.Handler) http.Handler {
	exposed := strings.Join(exposedHeaders, ", ")
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Access-Control-Allow-Origin", "*")
		w.Header().Set("Access-Control-Expose-Headers", exposed)
		next.ServeHTTP(w, r)
	})
}
