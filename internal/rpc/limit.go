package rpc

import (
	"context"
	"errors"
	"slices"
	"time"
)

const (
	// Calls slow down once more than this share of them is refused, by more than a few calls.
	toleratedShare, fewRefusals = 0.01, 3
	// Refusals that last longer are a spent quota, or else an outage.
	longestBrush = 3 * time.Second
	// With fewer calls in the second before them, refusals more likely come from an outage, or from a node that lags.
	busySecond = 8
	// The pace starts this far under a limit.
	margin = 0.1
	// In calls a second. Only a quota that calls in bulk have spent twice may set less than the first, since that slows polls too.
	leastLimit, leastQuota = 1.0, 0.2
	// The pace is back at a limit after one period. That doubles while the limit holds, so that refusals get rarer.
	shortestPeriod                       = 5 * time.Second
	callsOfAPeriod, callsOfLongestPeriod = 100, 800
	// Once errors are known to be strays, their share is averaged over this many answers.
	strayMemory = 500
)

// Where refusals go on under a limit, it is cut to these shares in turn. If they still do, they are stray errors.
var deeperCuts = []float64{0.8, 0.6, 0.5, 0.5}

type bulk struct{}

// InBulk marks calls that come one after another, and are about blocks so old that no node lags behind them.
func InBulk(ctx context.Context) context.Context { return context.WithValue(ctx, bulk{}, true) }

// refusals are what one call has met.
type refusals struct {
	count       int
	first, last time.Time
	// suspect means that they hint at a rate, or that no node's lag explains one of them.
	suspect bool
	// bulk means that the call was made in bulk, and ofControl that a control was refused too.
	bulk, ofControl bool
}

func (r *refusals) add(ctx context.Context, err error, timeless bool) {
	refusal, ok := errors.AsType[*Refusal](err)
	r.bulk = ctx.Value(bulk{}) != nil
	r.suspect = r.suspect || r.bulk || timeless || ok && refusal.Hurried()
	if r.count, r.last = r.count+1, time.Now(); r.count == 1 {
		r.first = r.last
	}
}

// rateLimit finds an endpoint's limit by experiment. Refusals that waiting has cured are its only evidence. When they are
// too many, the limit is what was answered before them. The pace goes just under that, and then probes above it, slowly at first.
type rateLimit struct {
	rate   float64 // calls a second, or 0 while no limit is known
	found  time.Time
	period time.Duration

	answers    []time.Time // since it was found, and for no longer than a quota lasts
	lastWait   time.Time   // when a long run of refusals last ended
	excess     float64     // refusals beyond those that are tolerated
	excessFrom time.Time
	strays     float64 // refusals to each answer that slowing down does not prevent, and that are tolerated too
	trial      trial
}

// trial counts what has happened since the pace last reached a limit.
type trial struct{ cuts, answers, refusals int }

// allowed returns the calls a second that may be made, or 0 for any number.
func (l *rateLimit) allowed(now time.Time) float64 {
	if l.rate == 0 {
		return 0
	}
	periods := float64(now.Sub(l.found)) / float64(l.period)
	return l.rate * (1 - margin + margin*periods*periods*periods)
}

func (l *rateLimit) answered(now time.Time) {
	l.answers = append(l.answers[l.answersBefore(now.Add(-quotaPatience)):], now)
	l.excess = max(l.excess-toleratedShare-2*l.strays, 0)
	l.strays -= l.strays / strayMemory
	l.trial.answers++
}

func (l *rateLimit) answersBefore(end time.Time) int {
	count, _ := slices.BinarySearchFunc(l.answers, end, time.Time.Compare)
	return count
}

// cured notes that a call was answered after these refusals, and reports whether it has set a limit.
func (l *rateLimit) cured(now time.Time, met refusals) bool {
	long, least := met.last.Sub(met.first) > longestBrush, leastLimit
	if long && met.bulk && met.ofControl && met.first.Sub(l.lastWait) < quotaPatience || l.rate > 0 && l.rate < leastLimit {
		least = leastQuota
	}
	if met.first.Before(l.found) || !l.earned(now, met, long) {
		return false
	}
	if l.strays > toleratedShare {
		l.strays += float64(met.count) / strayMemory
	}
	if l.excess == 0 {
		l.excessFrom = met.first
	}
	l.excess, l.trial.refusals = l.excess+float64(met.count), l.trial.refusals+met.count
	// Until a second has passed, too few answers tell of the new pace.
	if l.excess < fewRefusals+40*l.strays || met.last.Sub(l.found) < time.Second {
		return false
	}
	rate, period := max(l.bestRate(met.last), least), 2*now.Sub(met.first)
	switch {
	case long || met.first.Sub(l.found) > 5*l.period:
		l.trial = trial{}
	case l.excessFrom.Sub(l.found) >= l.period: // only the mean tells, since a bucket of tokens lets the pace pass a limit for a while
		mean := float64(len(l.answers)) / min(now.Sub(l.found), quotaPatience).Seconds()
		rate, l.trial = min(rate, max(l.rate, mean)), trial{}
		period = max(period, min(2*l.period, callsOfLongestPeriod*spacing(rate)))
	case l.trial.cuts < len(deeperCuts):
		rate, period = max(min(rate, deeperCuts[l.trial.cuts]*l.rate), least), l.period
		l.trial.cuts++
	default:
		*l = rateLimit{strays: min(float64(l.trial.refusals)/float64(l.trial.answers), 1)}
		return false
	}
	l.rate, l.found, l.period, l.excess, l.answers = rate, now, max(period, callsOfAPeriod*spacing(rate), shortestPeriod), 0, nil
	return true
}

// earned reports whether the calls before some refusals may have caused them. Slowing down in vain would hold up every poll.
func (l *rateLimit) earned(now time.Time, met refusals, long bool) bool {
	before := l.answersBefore(met.first) - l.answersBefore(met.first.Add(-time.Second))
	if !long {
		return before >= busySecond || met.suspect && (before > 0 || l.rate > 0)
	}
	again := met.first.Sub(l.lastWait) < quotaPatience
	l.lastWait = now
	return before >= busySecond || again
}

// bestRate returns the most answers a second of any span that lasts a second or more, up to end.
// A limit may be counted over any such span.
func (l *rateLimit) bestRate(end time.Time) (rate float64) {
	answers := l.answers[:l.answersBefore(end.Add(1))]
	for i, at := range answers {
		rate = max(rate, float64(len(answers)-i)/max(end.Sub(at).Seconds(), 1))
	}
	return rate
}
