package rpc

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-json-experiment/json"
	"golang.org/x/time/rate"

	"github.com/treeline/treeline/internal/test/must"
)

const roundTrip = 50 * time.Millisecond

// node is an in-process endpoint that refuses with no hint of the cause.
type node struct {
	refuses    func(method string) bool
	retryAfter string

	mu             sync.Mutex
	calls, refused int
}

func (n *node) RoundTrip(request *http.Request) (*http.Response, error) {
	var call struct {
		Method string `json:"method"`
	}
	must.Do(json.UnmarshalRead(request.Body, &call))
	reply := httptest.NewRecorder()
	n.mu.Lock()
	n.calls++
	if n.refuses != nil && n.refuses(call.Method) {
		n.refused++
		reply.Header().Set("Retry-After", n.retryAfter)
		must.Get(reply.WriteString(`{"error":{"code":-32603,"message":"internal error"}}`))
	} else {
		answerOne(reply, request)
	}
	n.mu.Unlock()
	time.Sleep(roundTrip)
	return reply.Result(), nil
}

// onNode runs a test in simulated time, with an endpoint that has answered one call.
func onNode(t *testing.T, test func(t *testing.T, n *node, e *Endpoint)) {
	synctest.Test(t, func(t *testing.T) {
		n := new(node)
		e := poolOf(n, time.Minute, "http://node.invalid").Endpoints()[0]
		must.Do(e.Call(t.Context(), nil, "m"))
		n.calls = 0
		test(t, n, e)
	})
}

func during(span time.Duration) func(string) bool {
	end := time.Now().Add(span)
	return func(string) bool { return time.Now().Before(end) }
}

func sideBySide(count int, work func()) {
	var workers sync.WaitGroup
	for range count {
		workers.Go(work)
	}
	workers.Wait()
}

// scan makes calls in batches of e.Flights(), and returns how long that took.
func scan(ctx context.Context, e *Endpoint, calls int) time.Duration {
	began := time.Now()
	for calls > 0 {
		batch := min(e.Flights(), calls)
		sideBySide(batch, func() { must.Do(e.Call(ctx, nil, "m")) })
		calls -= batch
	}
	return time.Since(began)
}

func TestAScanKeepsNearALimitAndLetsOtherCallsThrough(t *testing.T) {
	for _, perSecond := range []int{2, 5, 25} {
		onNode(t, func(t *testing.T, n *node, e *Endpoint) {
			bucket := rate.NewLimiter(rate.Limit(perSecond), perSecond)
			n.refuses = func(string) bool { return !bucket.Allow() }
			const allowed = 10 * time.Minute
			took := scan(t.Context(), e, perSecond*int(allowed.Seconds()))
			if took > 2*allowed || n.refused*100 > n.calls*15 {
				t.Errorf("at %d a second: %d of %d calls were refused, in %s", perSecond, n.refused, n.calls, took)
			}

			n.refuses = nil
			var scanning sync.WaitGroup
			defer scanning.Wait()
			scanning.Go(func() { scan(t.Context(), e, 10*perSecond) })
			synctest.Wait()
			if waited := scan(t.Context(), e, 1); waited > 2*time.Second {
				t.Errorf("at %d a second: a call beside the scan took %s", perSecond, waited)
			}
		})
	}
}

func TestTheRateDropsOnceForAllCallsInFlightAndGrowsBack(t *testing.T) {
	onNode(t, func(t *testing.T, n *node, e *Endpoint) {
		n.refuses = during(5 * time.Second)
		sideBySide(16, func() { must.Do(e.Call(t.Context(), nil, "m")) })
		if got := e.limiter.rate(); got < briskRate || got > briskRate+1 || e.Flights() != 5 {
			t.Errorf("after an outage: %v calls a second, and %d in flight", got, e.Flights())
		}
		time.Sleep(3 * time.Minute)
		if e.Flights() != DefaultMaxInFlight {
			t.Errorf("later: %d in flight", e.Flights())
		}
	})
}

func TestARefusalOfOneCallDoesNotCount(t *testing.T) {
	for name, lag := range map[string]time.Duration{"a node that lags": time.Second, "a call that never passes": time.Hour} {
		onNode(t, func(t *testing.T, n *node, e *Endpoint) {
			lags := during(lag)
			n.refuses = func(method string) bool { return method == "m" && lags(method) }
			err := e.Call(t.Context(), nil, "m")
			if Refused(err) != (lag == time.Hour) || errors.Is(err, ErrShut) || e.limiter.rate() != rate.Inf {
				t.Errorf("%s: %v, and %v calls a second", name, err, e.limiter.rate())
			}
		})
	}
}

func TestStrayErrorsDoNotSlowPollsToACrawl(t *testing.T) {
	for _, percent := range []uint64{1, 10, 30} {
		onNode(t, func(t *testing.T, n *node, e *Endpoint) {
			random := rand.New(rand.NewPCG(1, 2))
			n.refuses = func(string) bool { return random.Uint64N(100) < percent }
			const polls = 1000
			var busy time.Duration
			for range polls {
				began := time.Now()
				for range 3 {
					_ = e.Call(t.Context(), nil, "m") // a few fail five times in a row
				}
				busy += time.Since(began)
				time.Sleep(12 * time.Second)
			}
			if mean := busy / polls; mean > time.Second {
				t.Errorf("with %d%% refused, a poll takes %s", percent, mean)
			}
		})
	}
}

func TestAShutEndpointIsProbedByOneCallAtATime(t *testing.T) {
	onNode(t, func(t *testing.T, n *node, e *Endpoint) {
		n.refuses = during(time.Hour)
		began := time.Now()
		var waiting atomic.Bool
		time.AfterFunc(time.Minute, func() { waiting.Store(e.pool.Waiting() != nil) })
		sideBySide(16, func() {
			if err := e.Call(t.Context(), nil, "m"); !errors.Is(err, ErrShut) || Refused(err) {
				t.Error(err)
			}
		})
		if n.calls > 2*16+25 || time.Since(began) > quotaPatience+2*longestProbePause {
			t.Errorf("it gave up after %d calls and %s", n.calls, time.Since(began))
		}
		if !waiting.Load() || e.pool.Waiting() != nil {
			t.Errorf("waiting was %t, and is now %v", waiting.Load(), e.pool.Waiting())
		}
	})
}

func TestNoCallStartsDuringARetryAfter(t *testing.T) {
	onNode(t, func(t *testing.T, n *node, e *Endpoint) {
		n.refuses = during(30 * time.Second)
		n.retryAfter = "30"
		if err := e.Try(t.Context(), nil, "m"); !Refused(err) || e.pool.Paused() == nil {
			t.Errorf("%v, and paused is %v", err, e.pool.Paused())
		}
		if took := scan(t.Context(), e, 16); n.refused != 1 || took > 31*time.Second {
			t.Errorf("%d calls were refused in %s", n.refused, took)
		}
	})
}

func TestTheUsersCapHoldsForRetriesAndControls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var last time.Time
		n := &node{refuses: func(method string) bool {
			if time.Since(last).Round(time.Millisecond) < time.Second {
				t.Errorf("%s came after %s", method, time.Since(last))
			}
			last = time.Now()
			return method == "m"
		}}
		pool := must.Get(New(Config{URLs: []string{"http://node.invalid"}, Timeout: time.Minute, MaxRate: 1, Transport: n}))
		if err := pool.Call(t.Context(), nil, "m"); !Refused(err) {
			t.Error(err)
		}
	})
}
