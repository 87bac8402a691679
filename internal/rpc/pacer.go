package rpc

import (
	"context"
	"sync"
	"time"
)

const (
	// Fewer refusals in a row than this may be stray errors.
	telltaleStreak = 2
	// A hold longer than this is worth changing endpoints for.
	shortHold = 2 * time.Second
)

// pacer decides when an endpoint's calls start. It spaces them, and bounds those in flight. Of the calls that were
// refused, one at a time asks again: the leader. While refusals come in a row, no other call is spent beside it.
type pacer struct {
	ceiling     float64 // the user's calls a second, or 0
	mostAtOnce  int
	lead, queue mutex

	mu        sync.Mutex
	changed   chan struct{} // closed when a call that waits may be able to start
	next      time.Time     // the earliest start of a call
	heldUntil time.Time
	inFlight  int
	urgent    int       // leading calls that wait to start, and go first
	streak    int       // refusals since the last answer
	calm      int       // answers since a limit was last found
	gaveUp    time.Time // when a leader last did
	lastCure  time.Time
	left      refusals // of calls that went to another endpoint, until an answer shows that waiting cures them
	limit     rateLimit
}

func newPacer(config Config) *pacer {
	return &pacer{ceiling: config.MaxRate, mostAtOnce: config.MaxInFlight, lead: newMutex(), queue: newMutex(), changed: make(chan struct{})}
}

// change wakes the calls that wait, after an edit.
func (p *pacer) change(edit func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	edit()
	close(p.changed)
	p.changed = make(chan struct{})
}

// start waits for a call's turn. It leaves a long pause to the caller. Unless it fails, finish must follow.
func (p *pacer) start(ctx context.Context, leads bool) error {
	if leads {
		p.change(func() { p.urgent++ })
		defer p.change(func() { p.urgent-- })
	} else if err := p.queue.lock(ctx); err != nil {
		return err
	} else {
		defer p.queue.unlock()
	}
	for ctx.Err() == nil {
		if p.hold() > shortHold {
			return errPaused
		}
		started, changed, due := p.tryStart(leads)
		if started {
			return nil
		}
		select {
		case <-ctx.Done():
		case <-changed:
		case <-due:
		}
	}
	return ctx.Err()
}

func (p *pacer) tryStart(leads bool) (started bool, changed <-chan struct{}, due <-chan time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if p.inFlight == p.mostAtOnce || !leads && (p.urgent > 0 || p.lead.locked() && p.streak >= telltaleStreak) {
		return false, p.changed, nil
	}
	if pause := max(p.next.Sub(now), p.heldUntil.Sub(now)); pause > 0 {
		return false, nil, time.After(min(pause, shortHold))
	}
	p.inFlight, p.next = p.inFlight+1, now.Add(max(spacing(p.ceiling), spacing(p.limit.allowed(now))))
	return true, nil, nil
}

func spacing(rate float64) time.Duration {
	if rate == 0 {
		return 0
	}
	return time.Duration(float64(time.Second) / rate)
}

// finish notes how a call has ended. It may have been neither answered nor refused.
func (p *pacer) finish(answered bool, refusal *Refusal) {
	p.change(func() {
		switch p.inFlight--; {
		case answered:
			p.streak, p.calm = 0, p.calm+1
			p.limit.answered(time.Now())
			p.learnFromLeft()
		case refusal != nil:
			p.streak++
			if refusal.retryAfter > 0 {
				p.heldUntil = time.Now().Add(refusal.retryAfter)
			}
		}
	})
}

// takeLead waits until no other call leads. It returns when a leader last gave up. Unless it fails, leaveLead must follow.
func (p *pacer) takeLead(ctx context.Context) (gaveUp time.Time, err error) {
	if err := p.lead.lock(ctx); err != nil {
		return gaveUp, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.gaveUp, nil
}

func (p *pacer) leaveLead(gaveUp bool) {
	p.change(func() {
		if gaveUp {
			p.gaveUp = time.Now()
		}
		p.lead.unlock()
	})
}

// cured learns from a call that was answered after refusals.
func (p *pacer) cured(met refusals) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.learn(met)
}

// leave keeps what a call has met for later, since it will not wait for the cure.
func (p *pacer) leave(met refusals) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.left.count == 0 {
		p.left = met
	} else {
		p.left.count += met.count
	}
}

func (p *pacer) learnFromLeft() {
	met := p.left
	if p.left = (refusals{}); time.Since(met.first) > quotaPatience {
		return
	}
	if met.last.After(p.heldUntil) { // nobody has seen when the refusals ended
		met.last = time.Now()
	}
	p.learn(met)
}

func (p *pacer) learn(met refusals) {
	if met.count == 0 {
		return
	}
	if p.lastCure = time.Now(); p.limit.cured(p.lastCure, met) {
		p.calm = 0
	}
}

// unsteady reports whether waiting has just cured a refusal, and so may well cure the next.
func (p *pacer) unsteady() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Since(p.lastCure) < longestBrush
}

// congested reports whether refusals come in a row.
func (p *pacer) congested() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.streak >= telltaleStreak
}

// flights returns how many calls to have in flight. That starts low, so that few are lost when a limit is met.
func (p *pacer) flights() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return min(1+p.calm/8, p.mostAtOnce)
}

// hold returns what is left of a pause that the endpoint has asked for.
func (p *pacer) hold() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Until(p.heldUntil)
}
