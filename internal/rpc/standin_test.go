package rpc

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"
)

// pausesOnce has each host refuse its first call, slowly, and ask for a pause.
type pausesOnce map[string]bool

func (asked pausesOnce) RoundTrip(r *http.Request) (*http.Response, error) {
	reply := httptest.NewRecorder()
	if asked[r.URL.Host] {
		answerOne(reply, r)
		return reply.Result(), nil
	}
	asked[r.URL.Host] = true
	time.Sleep(3 * time.Second)
	reply.Header().Set("Retry-After", "4")
	reply.WriteHeader(http.StatusTooManyRequests)
	return reply.Result(), nil
}

func TestEndpointsThatPauseInTurnDoNotFailACall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := poolOf(pausesOnce{}, time.Minute, "http://a.invalid", "http://b.invalid")
		if err := pool.Call(t.Context(), nil, "m"); err != nil {
			t.Error(err)
		}
	})
}
