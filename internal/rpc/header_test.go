package rpc

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/must"
)

const key = "Bearer s3cret,k3y"

func poolWithKey(t *testing.T, log *bytes.Buffer, urls ...string) *Pool {
	logger := slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	pool := must.Get(New(Config{URLs: urls, Header: http.Header{"x-key": {key}}, Timeout: time.Minute, Logger: logger}))
	t.Cleanup(pool.Close)
	return pool
}

// expecting returns the host of a server that must get this X-Key.
func expecting(t *testing.T, want string, handler http.Handler) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if got := r.Header.Get("X-Key"); got != want {
			t.Errorf("%s %s has the key %q, want %q", r.Method, r.URL, got, want)
		}
		handler.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func TestTheHeaderGoesToTheFirstHostOnly(t *testing.T) {
	other := expecting(t, "", answeringOne)
	routes := http.NewServeMux()
	routes.Handle("/", answeringOne)
	routes.Handle("/within", http.RedirectHandler("/", http.StatusTemporaryRedirect))
	routes.Handle("/away", http.RedirectHandler("http://"+other, http.StatusTemporaryRedirect))
	first := expecting(t, key, routes)
	for _, scheme := range []string{"http://", "ws://"} {
		for _, path := range []string{"/", "/within", "/away"} {
			for _, e := range poolWithKey(t, new(bytes.Buffer), scheme+first+path, scheme+other).Endpoints() {
				if err := e.Try(t.Context(), nil, "m"); err != nil {
					t.Error(err)
				}
			}
		}
	}
}

func TestAHeaderThatIsEchoedIsNotShown(t *testing.T) {
	for _, echo := range []http.HandlerFunc{
		func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "unknown "+key, http.StatusForbidden) },
		answering(func(socketCall) string { return fmt.Sprintf(`{"error":{"message":"unknown","data":%q}}`, key) }),
	} {
		for _, scheme := range []string{"http://", "ws://"} {
			var log bytes.Buffer
			err := poolWithKey(t, &log, scheme+expecting(t, key, echo)).Endpoints()[0].Try(t.Context(), nil, "m")
			shown := fmt.Sprint(err, log.String())
			if !strings.Contains(shown, "unknown") || strings.Contains(shown, "s3cret") || strings.Contains(shown, "k3y") {
				t.Error(shown)
			}
		}
	}
}
