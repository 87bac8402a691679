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

func TestOnlyPatientWorkWaitsOutAPauseThoughAnotherEndpointIsFree(t *testing.T) {
	for _, patient := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			pool := poolOf(pausesOnce{}, time.Minute, "http://a.invalid", "http://b.invalid")
			ctx := t.Context()
			if patient {
				ctx = Patient(ctx)
			}
			if err := pool.Endpoints()[0].Call(ctx, nil, "m"); (err == nil) != patient {
				t.Errorf("patient: %t, and the call gives %v", patient, err)
			}
		})
	}
}
