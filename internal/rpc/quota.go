package rpc

import (
	"context"
	"slices"
	"time"
)

const (
	// Quotas are refilled each minute at the latest, or else too rarely to wait for.
	quotaPatience = 70 * time.Second
	// The pause between two looks grows with the wait, within these bounds.
	shortestQuotaPause, longestQuotaPause = 500 * time.Millisecond, 5 * time.Second
)

// outwaitQuota is for a call that was refused again and again. If the endpoint worked a moment ago and now refuses even its
// latest block, it waits. To fail would make the caller start over, and spend each new quota on the same first steps.
// It does not wait while another endpoint may answer. It reports whether the endpoint answers now, and whether it had to wait.
func (e *Endpoint) outwaitQuota(ctx context.Context, met *refusals, refusal error) (open, waited bool) {
	look := func() error {
		err := e.attempt(ctx, request{method: "eth_getBlockByNumber", args: []any{"latest", false}, leads: true})
		if Refused(err) {
			met.add(ctx, err)
		}
		return err
	}
	deadline := time.Unix(0, e.lastAnswer.Load()).Add(quotaPatience)
	if time.Now().Before(deadline) {
		if err := look(); !Refused(err) {
			return err == nil, false
		}
	}
	e.shut.Store(&refusal)
	if time.Now().After(deadline) || slices.ContainsFunc(e.pool.endpoints, func(other *Endpoint) bool { return other.shut.Load() == nil }) {
		return false, false
	}
	e.pool.config.Logger.Warn("the endpoint refuses every call; waiting, in case a quota is spent", "error", refusal)
	e.pool.waiters.Add(1)
	defer e.pool.waiters.Add(-1)
	for time.Now().Before(deadline) && Sleep(ctx, min(max(time.Since(met.first)/3, shortestQuotaPause), longestQuotaPause)) == nil {
		if err := look(); !Refused(err) {
			return err == nil, true
		}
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
