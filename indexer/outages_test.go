package indexer

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/internal/test/hosted"
	"github.com/treeline/treeline/internal/test/simchain"
)

var unworded = &simchain.Error{Code: -32603, Message: "internal error"}

func unlimited(plan hosted.Plan) hosted.Plan {
	plan.Limit = hosted.Limit{}
	return plan
}

// refuse makes the endpoint refuse the methods with a prefix, from one time to another. It returns a count of that.
func (h *hostedRig) refuse(prefix string, from, until time.Duration, refusal error) *atomic.Int64 {
	began, refused := time.Now(), new(atomic.Int64)
	h.source.Transport = simchain.Answerer(func(method string, params []json.RawMessage) (any, error) {
		if now := time.Since(began); now < from || now > until || !strings.HasPrefix(method, prefix) {
			return h.Answerer(method, params)
		}
		refused.Add(1)
		time.Sleep(50 * time.Millisecond)
		return nil, refusal
	})
	return refused
}

func (h *hostedRig) addFallback(fallback http.RoundTripper) {
	h.source.URLs = append(h.source.URLs, "http://fallback.invalid")
	h.source.Transport = simchain.Hosts{"hosted.invalid": h.source.Transport, "fallback.invalid": fallback}
}

func TestRefusalsDuringTheSearchAreNotTakenForPrunedState(t *testing.T) {
	for prefix, until := range map[string]time.Duration{"eth_": 2 * time.Minute, "eth_getCode": 5 * time.Second} {
		onHosted(t, prefix, unlimited(hosted.FreePlan), func(h *hostedRig) {
			h.refuse(prefix, time.Second, until, unworded)
			if tally, _ := h.sync(); tally.Calls > 3500 {
				h.Errorf("%+v", tally)
			}
		})
	}
}

func TestADeadFallbackChangesNothing(t *testing.T) {
	for name, limit := range map[string]hosted.Limit{
		"a quota": {Calls: 100, Window: 10 * time.Second},
		"a pause": {Calls: 100, Window: 10 * time.Second, RetryAfter: true},
	} {
		for how, failure := range map[string]error{", away": errors.New("connection refused"), ", refusing": unworded} {
			plan := hosted.FreePlan
			plan.Limit = limit
			onHosted(t, name+how, plan, func(h *hostedRig) {
				h.addFallback(simchain.Answerer(func(string, []json.RawMessage) (any, error) { return nil, failure }))
				if tally, _ := h.sync(); tally.Calls > 2000 || tally.Refused*100 > tally.Calls*15 {
					h.Errorf("%+v", tally)
				}
			})
		}
	}
}

func TestAFallbackThatIsBackEndsAPause(t *testing.T) {
	onHosted(t, "idle", hosted.Idle, func(h *hostedRig) {
		h.refuse("", 50*time.Second, 80*time.Second, &simchain.Error{Status: http.StatusBadGateway})
		fallback := h.source.Transport
		h.refuse("", time.Minute, time.Hour, &simchain.Error{Code: 429, Status: http.StatusTooManyRequests, RetryAfter: 120})
		h.addFallback(fallback)
		h.sync()
		if time.Sleep(100 * time.Second); !h.Status().Ready {
			h.Error("it is not ready: ", h.Status().Fault)
		}
	})
}

func TestAQuotaOnLogQueriesAloneIsWaitedOut(t *testing.T) {
	plan := hosted.Plan{Blocks: 3e5, Events: 50, Bursts: 50, MaxRange: 2000, StateFrom: hosted.NoOldState}
	onHosted(t, "of a minute", plan, func(h *hostedRig) {
		queries := &quota{calls: 60, period: time.Minute}
		h.source.Transport = simchain.Answerer(func(method string, params []json.RawMessage) (any, error) {
			if method == "eth_getLogs" && queries.spent(method) {
				return nil, unworded
			}
			return h.Answerer(method, params)
		})
		h.sync()
		if h.stop(); queries.answered > 220 || queries.refused > 120 {
			h.Errorf("%d queries were answered, and %d refused", queries.answered, queries.refused)
		}
	})
}

func TestAnEndpointThatRefusesEverythingIsLeftAtOnce(t *testing.T) {
	for name, plan := range map[string]hosted.Plan{"sifting": unlimited(hosted.FreePlan), "scanning": hosted.FullNode} {
		onHosted(t, name, plan, func(h *hostedRig) {
			refused := h.refuse("", 3*time.Second, time.Hour, unworded)
			h.addFallback(h.Endpoint)
			h.sync()
			if refused.Load() > 5*rpc.DefaultMaxInFlight { // each call in flight has to find out
				h.Errorf("it refused %d calls", refused.Load())
			}
		})
	}
}

func TestEndpointsThatTakeTurnsEachHaveTheirLimitFound(t *testing.T) {
	plan := hosted.FreePlan
	plan.Limit, plan.RoundTrip = hosted.Limit{Calls: 100, Window: 10 * time.Second}, 50*time.Millisecond
	const runs = 5 // since the order of calls in flight varies
	var calls, refused atomic.Int64
	t.Cleanup(func() {
		if refused.Load()*100 > calls.Load()*15 {
			t.Errorf("%d of %d calls are refused", refused.Load(), calls.Load())
		}
	})
	for run := range runs {
		onHosted(t, fmt.Sprint(run), plan, func(h *hostedRig) {
			fallback := hosted.New(plan)
			h.addFallback(fallback)
			tally, _ := h.sync()
			other := fallback.TakeTally()
			calls.Add(int64(tally.Calls + other.Calls))
			refused.Add(int64(tally.Refused + other.Refused))
		})
	}
}

func TestAStartUnderALowLimitBlamesNoContract(t *testing.T) {
	for calls := range 3 {
		for _, counting := range []hosted.Counting{hosted.ByTheClock, hosted.Sliding} {
			plan := hosted.Plan{Blocks: 50_000, Events: 2, Bursts: 2, MaxRange: 10}
			plan.Limit = hosted.Limit{Calls: float64(calls + 1), Window: time.Second, Counting: counting, Unworded: true}
			onHosted(t, fmt.Sprint(calls+1, " a second, counting ", counting), plan, func(h *hostedRig) {
				if tally, _ := h.sync(); tally.Calls > 250 {
					h.Errorf("%+v", tally)
				}
			})
		}
	}
}

func TestAPauseIsGivenAsTheReasonForNotBeingReady(t *testing.T) {
	onHosted(t, "idle", hosted.Idle, func(h *hostedRig) {
		h.refuse("", time.Minute, time.Hour, &simchain.Error{Code: 429, Status: http.StatusTooManyRequests, RetryAfter: 120})
		h.sync()
		time.Sleep(2 * time.Minute)
		if status := h.Status(); status.Ready || !strings.Contains(fmt.Sprint(status.Fault), "asked for a pause") {
			h.Errorf("ready is %t, and the fault is %v", status.Ready, status.Fault)
		}
	})
}

func TestAnOldFinalizedBlockIsReadyAtACallASecond(t *testing.T) {
	onHosted(t, "finalized", hosted.Idle, func(h *hostedRig) {
		h.config.Follow, h.source.MaxRate = source.Finalized, 1
		h.source.Transport = simchain.Answerer(func(method string, params []json.RawMessage) (any, error) {
			if len(params) > 0 && string(params[0]) == `"finalized"` {
				params[0] = fmt.Appendf(nil, `"%#x"`, h.Head()-64)
			}
			return h.Answerer(method, params)
		})
		h.start()
		time.Sleep(2 * time.Minute)
		for range 600 {
			if time.Sleep(time.Second); !h.Status().Ready {
				h.Fatal("it is not ready: ", h.Status().Fault)
			}
		}
	})
}
