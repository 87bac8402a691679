package rpc

import (
	"context"
	"fmt"
	"slices"
	"time"
)

const (
	// Quotas are refilled each minute at the latest, or else too rarely to wait for.
	quotaPatience = 70 * time.Second
	// The pause between two looks grows with the wait, within these bounds.
	shortestQuotaPause, longestQuotaPause = 500 * time.Millisecond, 5 * time.Second
)

// errShut means that the endpoint refuses every call, so a refusal says nothing of what was asked.
var errShut = fmt.Errorf("%w: it refuses every call", ErrUnreachable)

// look asks for the latest block, which every node has. If that is refused too, no lag or fault of the call is the cause.
func (e *Endpoint) look(ctx context.Context, met *refusals) error {
	err := e.attempt(ctx, request{method: "eth_getBlockByNumber", args: []any{"latest", false}, leads: true})
	if Refused(err) {
		met.add(ctx, err, true)
	}
	return err
}

// outwaitQuota is for a call that was refused again and again. If the endpoint worked a moment ago and now refuses even its
// latest block, it waits. To fail would make the caller start over, and spend each new quota on the same first steps.
// It does not wait while another endpoint may answer. It reports whether the endpoint answers now, and whether it had to wait.
func (e *Endpoint) outwaitQuota(ctx context.Context, met *refusals, refusal error) (open, waited bool) {
	if err := e.look(ctx, met); !Refused(err) {
		return err == nil, false
	}
	e.shut.Store(&refusal)
	deadline := time.Unix(0, e.lastAnswer.Load()).Add(quotaPatience)
	worthWaiting := func() bool { return time.Now().Before(deadline) && !e.hasStandIn() }
	if !worthWaiting() {
		return false, false
	}
	e.pool.config.Logger.Warn("the endpoint refuses every call; waiting, in case a quota is spent", "error", refusal)
	e.pool.waiters.Add(1)
	defer e.pool.waiters.Add(-1)
	for worthWaiting() && Sleep(ctx, min(max(time.Since(met.first)/3, shortestQuotaPause), longestQuotaPause)) == nil {
		if err := e.look(ctx, met); !Refused(err) {
			return err == nil, true
		}
	}
	return false, true
}

// hasStandIn reports whether another endpoint may answer now, as far as its last calls show.
func (e *Endpoint) hasStandIn() bool {
	return slices.ContainsFunc(e.pool.endpoints, func(other *Endpoint) bool {
		return other != e && !other.lost.Load() && other.shut.Load() == nil && other.pacer.hold() <= shortHold
	})
}

// yields reports whether this endpoint has asked for a pause that is worth changing endpoints for.
func (e *Endpoint) yields() bool { return e.pacer.hold() > shortHold && e.hasStandIn() }

// Paused returns an error while the endpoint in use has asked not to be called.
func (p *Pool) Paused() error {
	e := p.active.Load()
	if hold := e.pacer.hold(); hold > 0 {
		return fmt.Errorf("%s has asked for a pause, which ends in %s", e, hold.Round(time.Second))
	}
	return nil
}

// Waiting returns why calls are held up, while every endpoint refuses everything.
func (p *Pool) Waiting() error {
	if refusal := p.active.Load().shut.Load(); refusal != nil && p.waiters.Load() > 0 {
		return *refusal
	}
	return nil
}
