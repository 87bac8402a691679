package source

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"testing"
)

func TestRepliesAreClassified(t *testing.T) {
	for _, c := range []struct {
		status int
		body   string
		want   error
	}{
		{200, `{"result":[]}`, nil},
		{200, `{"result":null,"error":null}`, nil},
		{200, `{"result":null,"error":{"code":-32005,"message":"too many results"}}`, ErrRefused},
		{200, `{"error":{"code":-32005,"message":"request rate exceeded"}}`, errRateLimited},
		{200, `{"error":{"code":4444,"message":"gone"}}`, ErrPruned},
		{500, `{"error":{"code":-1,"message":"no","data":{"why":"range"}}}`, ErrRefused},
		{413, `<html>`, ErrRefused},
		{429, ``, errRateLimited},
		{502, `<html>`, ErrUnreachable},
		{200, `{"result":[`, ErrUnreachable},
		{200, `{"id":1}`, ErrUnreachable},
	} {
		var logs []rawLog
		if got := classify(decodeReply(c.status, []byte(c.body), &logs)); !errors.Is(got, c.want) {
			t.Errorf("%d %s: %v, want %v", c.status, c.body, got, c.want)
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
		src, _ := New(Config{URLs: []string{scheme + "://me:p%40ss@" + server.Listener.Addr().String()}})
		_, err := src.Head(t.Context(), Latest)
		if server.Close(); <-passwords != "p@ss" || !errors.Is(err, ErrUnreachable) {
			t.Errorf("%s: %v", scheme, err)
		}
	}
}

// FuzzReply requires that logs which decode survive a round trip through encoding/json.
func FuzzReply(f *testing.F) {
	f.Add([]byte(`{"result":[{"topics":[],"data":"0x01fF","blockNumber":"0x1","removed":true}]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		var logs, again []rawLog
		if decodeReply(200, body, &logs) != nil {
			return
		}
		text, err := json.Marshal(logs)
		if err := errors.Join(err, json.Unmarshal(text, &again)); err != nil || len(again) != len(logs) {
			t.Fatal(err)
		}
		for i := range logs {
			if logs[i].Data == nil {
				again[i].Data = nil
			}
		}
		if !reflect.DeepEqual(logs, again) {
			t.Fatalf("%+v became %+v", logs, again)
		}
	})
}
