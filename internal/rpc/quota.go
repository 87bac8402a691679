package rpc

import (
	"context"
	"fmt"
	"time"
)

const (
	// Quotas are refilled each minute at the latest, or else too rarely to wait for.
	quotaPatience = 70 * time.Second
	// The pause between two looks grows with the wait, within these bounds.
	shortestQuotaPause, longestQuotaPause = 500 * time.Millisecond, 5 * time.Second
)

// ErrShut means that the endpoint refuses even a control, so a refusal says nothing of what was asked.
var ErrShut = fmt.Errorf("%w: it refuses every call", ErrUnreachable)

// control is a call that nothing but a limit or an outage should refuse, and when its kind was last answered.
type control struct {
	request
	answered time.Time
}

// controlOf returns the control for a method. Log queries are dear, and often have a quota of their own.
func (e *Endpoint) controlOf(method string) control {
	if logs := e.methodControl.Load(); logs != nil && logs.method == method && time.Since(logs.answered) < quotaPatience {
		return *logs
	}
	return control{latestBlock, time.Unix(0, e.lastAnswer.Load())}
}

// look makes a control's call. If that is refused too, no lag or fault of the first call is the cause.
func (e *Endpoint) look(ctx context.Context, control request, met *refusals) error {
	err := e.attempt(ctx, control)
	if Refused(err) {
		met.add(ctx, err, true)
		met.ofControl = true
	}
	return err
}

// outwaitQuota is for a call that was refused again and again. If the endpoint worked a moment ago and now refuses even the
// control, it waits. To fail would make the caller start over, and spend each new quota on the same first steps.
// It does not wait while another endpoint may answer. It reports whether the endpoint answers now, and whether it had to wait.
func (e *Endpoint) outwaitQuota(ctx context.Context, control control, met *refusals, refusal error) (open, waited bool) {
	if err := e.look(ctx, control.request, met); !Refused(err) {
		return err == nil, false
	}
	e.shut.Store(&refusal)
	worthWaiting := func() bool { return time.Since(control.answered) < quotaPatience && !e.hasStandIn(ctx) }
	if !worthWaiting() {
		return false, false
	}
	e.pool.config.Logger.Warn("the endpoint refuses what it answered before; waiting, in case a quota is spent", "error", refusal)
	e.pool.waiters.Add(1)
	defer e.pool.waiters.Add(-1)
	for worthWaiting() && Sleep(ctx, min(max(time.Since(met.first)/3, shortestQuotaPause), longestQuotaPause)) == nil {
		if err := e.look(ctx, control.request, met); !Refused(err) {
			return err == nil, true
		}
		e.shut.Store(&refusal) // a call of another kind may have been answered
	}
	return false, true
}

// Waiting returns why calls are held up, while every endpoint refuses everything.
func (p *Pool) Waiting() error {
	if refusal := p.active.Load().shut.Load(); refusal != nil && p.waiters.Load() > 0 {
		return *refusal
	}
	return nil
}
