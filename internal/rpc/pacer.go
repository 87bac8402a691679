package rpc

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// Fewer refusals in a row than this may be stray errors, which slowing down would not cure.
	telltaleStreak = 3
	// A streak that lasts longer is an outage or a spent quota, and says nothing of a rate.
	longestStreak = 3 * time.Second
	// A hold longer than this is worth changing endpoints for.
	shortHold = 2 * time.Second
	// While all calls are refused, those that wait take turns at this pace.
	turn = 250 * time.Millisecond
	// A bucket of tokens refuses no streak, but a share of the calls: at least this many in a second, and one for every few answers.
	telltaleCount, fewAnswers = 5, 4
)

// pacer spaces an endpoint's calls. It finds a rate limit by experiment: calls were answered,
// then several in a row were refused, and then one of those was answered after a pause. The limit
// is what was answered in the second before. The pacer goes just under that, and then
// probes above it, slowly at first.
type pacer struct {
	mu        sync.Mutex
	next      time.Time // the earliest start of a call
	heldUntil time.Time
	answers   []time.Time // those of the last second
	refusals  []time.Time
	streak    congestion
	callers   int
	calm      int // answers since the last streak

	ceiling float64 // the user's, or 0
	limit   float64 // calls a second, or 0 while none is known
	found   time.Time
}

// congestion is a run of refusals.
type congestion struct {
	refusals int
	began    time.Time
	before   int // answers in the second before it
}

func (p *pacer) wait(ctx context.Context) error {
	for {
		p.mu.Lock()
		now := time.Now()
		pause := max(p.next.Sub(now), p.heldUntil.Sub(now))
		if pause <= 0 {
			p.next = now.Add(p.spacing(now))
		}
		p.mu.Unlock()
		if err := Sleep(ctx, pause); err != nil || pause <= 0 {
			return err
		}
	}
}

func (p *pacer) spacing(now time.Time) (spacing time.Duration) {
	for _, rate := range []float64{p.rate(now), p.ceiling} {
		if rate > 0 {
			spacing = max(spacing, time.Duration(float64(time.Second)/rate))
		}
	}
	if p.crowded() {
		return max(spacing, turn)
	}
	return spacing
}

func (p *pacer) crowded() bool { return p.streak.refusals >= telltaleStreak && p.callers > 1 }

// enter counts a caller that will ask again if it is refused.
func (p *pacer) enter() (leave func()) {
	count := func(change int) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.callers += change
	}
	count(1)
	return func() { count(-1) }
}

// flights returns how many calls to have in flight. That starts low, so that few are lost when a limit is met.
func (p *pacer) flights(most int) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return min(1+p.calm/8, most)
}

// rate returns the calls a second that are allowed now, or 0 for any number.
func (p *pacer) rate(now time.Time) float64 {
	// It is back at the limit after one period, which is long enough to keep refusals rare.
	const below, callsInAPeriod, shortestPeriod = 0.1, 50, 5
	if p.limit == 0 {
		return 0
	}
	periods := now.Sub(p.found).Seconds() / max(callsInAPeriod/p.limit, shortestPeriod)
	return p.limit * (1 - below + below*periods*periods*periods)
}

// hold stops all calls for as long as the endpoint has asked.
func (p *pacer) hold(pause time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.heldUntil = time.Now().Add(pause)
}

func (p *pacer) held() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Until(p.heldUntil) > shortHold
}

func (p *pacer) answered() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.answers, p.streak, p.calm = append(lastSecond(p.answers), time.Now()), congestion{}, p.calm+1
}

func lastSecond(times []time.Time) []time.Time {
	first, _ := slices.BinarySearchFunc(times, time.Now().Add(-time.Second), time.Time.Compare)
	return times[first:]
}

// refused notes a refusal, and returns the worst congestion that its call has met.
func (p *pacer) refused(seen congestion) congestion {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.streak.refusals == 0 {
		p.streak = congestion{began: time.Now(), before: len(lastSecond(p.answers))}
	}
	p.refusals = append(lastSecond(p.refusals), time.Now())
	if p.streak.refusals++; p.crowded() {
		p.next, p.calm = time.Now().Add(turn), 0
	}
	if p.streak.refusals > seen.refusals {
		return p.streak
	}
	return seen
}

// cured notes that a call was answered, which had met this congestion.
func (p *pacer) cured(seen congestion) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now, before := time.Now(), float64(seen.before)
	answers, refusals := len(lastSecond(p.answers)), len(lastSecond(p.refusals))
	switch probing := p.rate(now) > p.limit; {
	case seen.refusals == 0, seen.began.Before(p.found):
	case seen.refusals >= telltaleStreak && before >= 2 && now.Sub(seen.began) <= longestStreak:
		p.limit, p.found = before, now
	case refusals >= telltaleCount && answers >= telltaleCount && answers <= fewAnswers*refusals:
		p.limit, p.found, p.refusals = float64(answers), now, nil
	case probing && before >= 0.9*p.limit && before <= 1.5*p.limit:
		p.found = now
	}
}
