package rpc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/must"
)

func poolOf(transport http.RoundTripper, timeout time.Duration, urls ...string) *Pool {
	return must.Get(New(Config{URLs: urls, Timeout: timeout, Transport: transport, Logger: slog.New(slog.DiscardHandler)}))
}

func answerOne(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"result":"0x1"}`) }

func TestReplies(t *testing.T) {
	for _, c := range []struct {
		status int
		body   string
		want   error
	}{
		{200, `{"result":[],"error":null}`, nil},
		{200, `{"result":null}`, ErrNull},
		{200, `{"result":null,"error":{"code":-32005,"message":"too many results"}}`, ErrRefused},
		{200, `{"error":"no"}`, ErrRefused},
		{200, `{"error":{"code":"LIMIT"}}`, ErrRefused},
		{500, `{"error":{"code":-1,"message":"no","data":{"why":"range"}}}`, ErrRefused},
		{413, `<html>`, ErrRefused},
		{429, ``, ErrUnreachable},
		{502, `<html>`, ErrUnreachable},
	} {
		var list []int
		if got := decodeReply(c.status, []byte(c.body), &list); !errors.Is(got, c.want) || Refused(got) != (c.want != nil) {
			t.Errorf("%d %s: %v, want %v", c.status, c.body, got, c.want)
		}
	}
	for _, body := range []string{`{"result":[`, `{"id":1}`, `<html>`} {
		if err := decodeReply(200, []byte(body), nil); err == nil || Refused(err) {
			t.Errorf("%s: %v", body, err)
		}
	}
}

func TestRepliesOfTinyValuesAreRefusedBeforeTheyAreDecoded(t *testing.T) {
	for _, value := range []string{"{}", "null", "[]", `{"topics":[]   }`} {
		body := []byte(`{"result":[` + strings.Repeat(value+",", 12<<20/(len(value)+1)) + value + "]}")
		var before, after runtime.MemStats
		var logs []struct{ _ [120]byte }
		runtime.ReadMemStats(&before)
		err := decodeReply(200, body, &logs)
		if runtime.ReadMemStats(&after); !errors.Is(err, errTooLarge) || after.TotalAlloc-before.TotalAlloc > 1<<20 {
			t.Errorf("%s: %v, with %d bytes", value, err, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func FuzzReply(f *testing.F) {
	f.Add(200, []byte(`{"error":{"code":3,"message":"reverted","data":"0x12345678"}}`))
	f.Add(200, []byte(`{"result":[{"a":"b"}]}`))
	f.Fuzz(func(t *testing.T, status int, body []byte) {
		var result []map[string]string
		err := decodeReply(status, body, &result)
		if refusal, ok := errors.AsType[*Refusal](err); ok && len(refusal.RevertData()) > len(body)/2 {
			t.Errorf("revert data %x", refusal.RevertData())
		}
		if err == nil && (status/100 != 2 || result == nil) {
			t.Errorf("status %d gave %v", status, result)
		}
	})
}

func TestLists(t *testing.T) {
	want := []string{"http://a/x", "wss://b/y", "https://c/z"}
	for _, lists := range [][]string{want, {"http://a/x,wss://b/y, https://c/z"}, {"http://a/x;wss://b/y", " https://c/z\n"}} {
		if got := Split(lists...); !slices.Equal(got, want) {
			t.Errorf("%q gave %q", lists, got)
		}
	}
}

func TestPasswordsAreSentUnescaped(t *testing.T) {
	for _, scheme := range []string{"http", "ws"} {
		passwords := make(chan string, 9)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, password, _ := r.BasicAuth()
			passwords <- password
			w.WriteHeader(http.StatusUnauthorized)
		}))
		err := poolOf(nil, time.Minute, scheme+"://me:p%40ss@"+server.Listener.Addr().String()).Endpoints()[0].Try(t.Context(), nil, "m")
		if server.Close(); <-passwords != "p@ss" || !errors.Is(err, ErrUnreachable) {
			t.Errorf("%s: %v", scheme, err)
		}
	}
}

func TestARedirectPassesOnNoSecret(t *testing.T) {
	target := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if len(r.Header["Referer"])+len(r.Header["Authorization"]) > 0 {
			t.Errorf("the new host got %v", r.Header)
		}
		answerOne(w, r)
	}))
	defer target.Close()
	origin := httptest.NewServer(http.RedirectHandler(target.URL, http.StatusTemporaryRedirect))
	defer origin.Close()
	must.Do(poolOf(nil, time.Minute, "http://me:secret@"+origin.Listener.Addr().String()+"/key").Call(t.Context(), nil, "m"))
}

// mutable is a connection whose writes can be made to vanish.
type mutable struct {
	net.Conn
	silent atomic.Bool
}

func (c *mutable) Write(data []byte) (int, error) {
	if c.silent.Load() {
		return io.Discard.Write(data)
	}
	return c.Conn.Write(data)
}

func TestASilentHTTP2ConnectionIsReplaced(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(answerOne))
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	dialled, transport := make(chan *mutable, 9), server.Client().Transport.(*http.Transport)
	transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		wrapped := &mutable{Conn: conn}
		dialled <- wrapped
		return wrapped, err
	}
	pool := poolOf(transport, 2*time.Second, server.URL)
	must.Do(pool.Call(t.Context(), nil, "m"))
	(<-dialled).silent.Store(true)
	if err := pool.Call(t.Context(), nil, "m"); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatal(err)
	}
	if err := pool.Call(t.Context(), nil, "m"); err != nil || len(dialled) != 1 {
		t.Errorf("%v, after %d new connections", err, len(dialled))
	}
}
