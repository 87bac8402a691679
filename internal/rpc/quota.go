package rpc

import (
	"context"
	"slices"
	"time"
)

const (
	// Quotas are refilled each minute at the latest, or else too rarely to wait for.
	quotaPatience = 70 * time.Second
	quotaPause    = 2 * time.Second
)

// outwaitQuota goes on with a call that was refused again and again, if the endpoint worked a moment ago and now
// refuses even its latest block. To fail would make the caller start over, and spend each new quota on the same first steps.
// It does not wait while another endpoint may answer.
func (e *Endpoint) outwaitQuota(ctx context.Context, method string, use func(connection) error, refusal error) error {
	deadline := time.Unix(0, e.lastAnswer.Load()).Add(quotaPatience)
	if time.Now().After(deadline) {
		e.shut.Store(&refusal)
		return refusal
	}
	if shut, err := e.stillShut(ctx, method, use, refusal); !shut {
		return err
	}
	e.shut.Store(&refusal)
	if slices.ContainsFunc(e.pool.endpoints, func(other *Endpoint) bool { return other.shut.Load() == nil }) {
		return refusal
	}
	e.pool.config.Logger.Warn("the endpoint refuses every call; waiting, in case a quota is spent", "error", refusal)
	e.pool.waiters.Add(1)
	defer e.pool.waiters.Add(-1)
	for pause := quotaPause / 8; time.Now().Before(deadline) && Sleep(ctx, pause) == nil; pause = min(2*pause, quotaPause) {
		if shut, err := e.stillShut(ctx, method, use, refusal); !shut {
			return err
		}
	}
	return refusal
}

// stillShut reports whether even the latest block is refused. If it is not, err is the call's last word.
func (e *Endpoint) stillShut(ctx context.Context, method string, use func(connection) error, refusal error) (shut bool, err error) {
	if err := e.Try(ctx, nil, "eth_getBlockByNumber", "latest", false); err != nil {
		return Refused(err), refusal
	}
	if e.attempt(ctx, method, use) == nil { // the quota may have been refilled just now
		return false, nil
	}
	return false, refusal
}

// Waiting returns why calls are held up, while every endpoint refuses everything.
func (p *Pool) Waiting() error {
	if refusal := p.active.Load().shut.Load(); refusal != nil && p.waiters.Load() > 0 {
		return *refusal
	}
	return nil
}
