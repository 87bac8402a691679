package rpc

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// A refusal multiplies the rate by slowdown, and each second after it by speedup.
	slowdown = 0.8
	speedup  = 1.01
	// In calls a second. Polls do not notice briskRate. A quota that allows less than slowestRate is waited out instead.
	briskRate   = 8.0
	slowestRate = 0.5
	// longestQueue is about how long a call waits for its turn, if the others keep to Flights.
	longestQueue = 500 * time.Millisecond
)

// limiter decides when an endpoint's calls start. The package comment gives its rule.
type limiter struct {
	ceiling *rate.Limiter // the user's cap
	pace    *rate.Limiter // what refusals have taught

	mu           sync.Mutex
	slowedTo     float64 // calls a second
	slowedAt     time.Time
	countedUntil time.Time   // refusals up to then have had their cut
	curedAt      time.Time   // when a refused call last passed
	answers      []time.Time // the recent ones
	pausedUntil  time.Time
}

// newLimiter takes the most calls a second, or 0 for any number.
func newLimiter(maxRate float64) *limiter {
	ceiling := rate.Inf
	if maxRate > 0 {
		ceiling = rate.Limit(maxRate)
	}
	return &limiter{ceiling: rate.NewLimiter(ceiling, 1), pace: rate.NewLimiter(rate.Inf, 1), slowedTo: math.Inf(1)}
}

// rate returns the calls a second that the endpoint is thought to take now.
func (l *limiter) rate() rate.Limit {
	l.mu.Lock()
	defer l.mu.Unlock()
	return min(rate.Limit(l.slowedTo*math.Pow(speedup, time.Since(l.slowedAt).Seconds())), rate.Inf)
}

// wait returns when a call may start. One that is repeated has had a pause of its own, so only the user's cap holds it up.
func (l *limiter) wait(ctx context.Context, repeated bool) error {
	if !repeated {
		l.pace.SetLimit(l.rate())
		if err := takeToken(ctx, l.pace); err != nil {
			return err
		}
	}
	return takeToken(ctx, l.ceiling)
}

// takeToken is bucket.Wait, but fails only when ctx has ended, and not as soon as its deadline is too near.
func takeToken(ctx context.Context, bucket *rate.Limiter) error {
	token := bucket.Reserve()
	err := Sleep(ctx, token.Delay())
	if err != nil {
		token.Cancel()
	}
	return err
}

// flights returns how many calls can start within longestQueue.
func (l *limiter) flights(most int) int {
	perSecond := float64(min(l.rate(), l.ceiling.Limit()))
	return int(min(1+perSecond*longestQueue.Seconds(), float64(most)))
}

func (l *limiter) answered() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.answers = append(l.answersWithin(2*quotaPatience), time.Now())
}

func (l *limiter) answersWithin(span time.Duration) []time.Time {
	first, _ := slices.BinarySearchFunc(l.answers, time.Now().Add(-span), time.Time.Compare)
	return l.answers[first:]
}

// cured slows down for a call that was refused at one time, and passed when it was sent at a later one.
func (l *limiter) cured(refused, sent time.Time) {
	current := float64(l.rate())
	l.mu.Lock()
	defer l.mu.Unlock()
	l.curedAt = time.Now()
	if !refused.After(l.countedUntil) {
		return // another call has reported the same run of refusals
	}
	waited := max(sent.Sub(refused), l.pausedUntil.Sub(refused))
	// A long wait points to a quota, whose rate shows only over the wait and the calls that spent it.
	span := max(2*waited, time.Second)
	achieved := float64(len(l.answersWithin(span))) / span.Seconds()
	// An outage or a stray error looks the same, so one refusal must not bring calls to a crawl.
	floor := max(min(briskRate, current/2), 1/(2*waited).Seconds(), slowestRate)
	if floor > current {
		return
	}
	if floor <= slowdown*current { // a smaller cut must not hide the calls that have waited longer
		l.countedUntil = time.Now()
	}
	l.slowedTo = max(slowdown*min(achieved, current), floor)
	l.slowedAt = time.Now()
	l.pace.SetLimit(rate.Limit(l.slowedTo))
	l.pace.Allow() // the call that has just passed counts
}

// unsteady reports whether waiting has just cured a refusal, and so may well cure the next.
func (l *limiter) unsteady() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Since(l.curedAt) < 3*time.Second
}

// pause heeds a Retry-After.
func (l *limiter) pause(length time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pausedUntil = time.Now().Add(length)
}

func (l *limiter) pauseLeft() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Until(l.pausedUntil)
}
