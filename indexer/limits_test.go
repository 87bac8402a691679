package indexer

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/hosted"
)

func TestAnyShapeOfLimitIsFoundWithFewRefusals(t *testing.T) {
	second, ten, minute := time.Second, 10*time.Second, time.Minute
	for name, limit := range map[string]hosted.Limit{
		"25 a second":                 {Calls: 25, Window: second},
		"5 a second":                  {Calls: 5, Window: second},
		"100 a second":                {Calls: 100, Window: second},
		"25 in any second":            {Calls: 25, Window: second, Counting: hosted.Sliding},
		"a small bucket":              {Calls: 5, Window: second / 5, Counting: hosted.Bucket},
		"a bucket of a second":        {Calls: 25, Window: second, Counting: hosted.Bucket},
		"a bucket of ten seconds":     {Calls: 250, Window: ten, Counting: hosted.Bucket},
		"250 in ten seconds":          {Calls: 250, Window: ten},
		"100 in any ten seconds":      {Calls: 100, Window: ten, Counting: hosted.Sliding},
		"300 a minute":                {Calls: 300, Window: minute},
		"300 in any minute":           {Calls: 300, Window: minute, Counting: hosted.Sliding},
		"Retry-After, of a second":    {Calls: 25, Window: second, RetryAfter: true},
		"Retry-After, of ten":         {Calls: 250, Window: ten, RetryAfter: true},
		"credits by the clock":        {Calls: 6.25, Window: second, QueryCost: 3.19},
		"credits in a bucket":         {Calls: 6.25, Window: second, QueryCost: 3.19, Counting: hosted.Bucket},
		"credits of a larger account": {Calls: 19, Window: second, QueryCost: 2.9, Counting: hosted.Bucket},
		"3 at once":                   {AtOnce: 3},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var calls, refused atomic.Int64
			t.Cleanup(func() {
				if t.Logf("%.1f%% refused", 100*float64(refused.Load())/float64(calls.Load())); refused.Load()*100 > calls.Load()*15 {
					t.Error("that is too many")
				}
			})
			sifted, scanned := hosted.FreePlan, hosted.FullNode
			sifted.Limit, scanned.Limit = limit, limit
			scanned.Limit.Unworded = true
			for work, plan := range map[string]hosted.Plan{"sifting": sifted, "scanning, with no hint": scanned} {
				onHosted(t, work, plan, func(h *hostedRig) {
					tally, took := h.sync()
					calls.Add(int64(tally.Calls))
					refused.Add(int64(tally.Refused))
					// The pace counts calls, so with credits it suits the dearest.
					least := float64(tally.Calls-tally.Refused) * max(limit.QueryCost, 1) / limit.Calls * limit.Window.Seconds()
					if limit.Calls > 0 && took.Seconds() > 2.5*least {
						h.Errorf("it took %s, where the limit allows %.0f s", took, least)
					}
				})
			}
		})
	}
}

func TestStrayErrorsAreNotTakenForALimitForLong(t *testing.T) {
	for share, patience := range map[float64]time.Duration{0.01: time.Minute, 0.1: 12 * time.Minute, 0.3: 40 * time.Minute} {
		plan := hosted.FullNode // at the slowest rate, this takes an hour or more
		plan.Limit.Strays = share
		onHosted(t, fmt.Sprint(share), plan, func(h *hostedRig) {
			if _, took := h.sync(); took > patience {
				h.Errorf("it took %s", took)
			}
		})
	}
}
