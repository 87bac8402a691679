package rpc

import (
	"context"
	"fmt"
	"time"
)

const (
	// Quotas are refilled each minute at the latest, or else too rarely to wait for.
	quotaPatience = 70 * time.Second
	// The pause between two controls is half of the wait so far, within these bounds.
	shortestProbePause = 500 * time.Millisecond
	longestProbePause  = 5 * time.Second
)

// ErrShut means that the endpoint refuses even a control, so a refusal says nothing of what was asked.
var ErrShut = fmt.Errorf("%w: it refuses every call", ErrUnreachable)

// control is a call that nothing but a limit or an outage should refuse, and when its kind was last answered.
type control struct {
	request
	answered time.Time
}

var latestBlock = request{method: "eth_getBlockByNumber", args: []any{"latest", false}, repeated: true}

// SetControl names a cheap call that the endpoint should answer now. It is for a method that may have a quota of its own.
func (e *Endpoint) SetControl(method string, args ...any) {
	e.methodControl.Store(&control{request{method: method, args: args, repeated: true}, time.Now()})
}

func (e *Endpoint) controlOf(method string) control {
	if own := e.methodControl.Load(); own != nil && own.method == method && time.Since(own.answered) < quotaPatience {
		return *own
	}
	return control{latestBlock, time.Unix(0, e.lastAnswer.Load())}
}

// verdict is what a control shows of the endpoint.
type verdict int

const (
	open     verdict = iota // it answered at once
	reopened                // it answered after a wait
	shut                    // it did not answer
)

// finding is the verdict of a probe that has ended.
type finding struct {
	verdict verdict
	method  string // of the control
	ended   time.Time
}

// probe finds out whether the endpoint refuses more than one call, and if so waits for that to end.
// One call probes at a time, and those that wait for it share its verdict.
func (e *Endpoint) probe(ctx context.Context, method string, firstRefused time.Time) verdict {
	asked := time.Now()
	if e.probing.Acquire(ctx, 1) != nil {
		return shut
	}
	defer e.probing.Release(1)
	control := e.controlOf(method)
	if e.lastProbe.method == control.method && e.lastProbe.ended.After(asked) {
		return e.lastProbe.verdict
	}
	verdict := e.repeatControl(ctx, control, firstRefused)
	if ctx.Err() == nil {
		e.lastProbe = finding{verdict, control.method, time.Now()}
	}
	return verdict
}

// repeatControl outlasts a limit per second. It outlasts a quota too, if the endpoint worked a moment ago and no other can
// stand in: to fail would make the caller start over, and spend each new quota on the same first steps.
func (e *Endpoint) repeatControl(ctx context.Context, control control, firstRefused time.Time) verdict {
	defer e.waitingFor.Store(nil)
	began := time.Now()
	for verdict := open; ; verdict = reopened {
		sent := time.Now()
		err := e.attempt(ctx, control.request)
		if err == nil {
			if verdict == reopened {
				e.limiter.cured(firstRefused, sent)
			}
			return verdict
		}
		if ctx.Err() != nil || lasting(err) {
			return shut
		}
		e.down.Store(true)
		if sent.Sub(began) >= time.Second {
			mayBeQuota := Refused(err) && time.Since(control.answered) < quotaPatience
			if !mayBeQuota || e.hasStandIn(ctx) {
				return shut
			}
			if e.waitingFor.Swap(&err) == nil {
				e.pool.config.Logger.Warn("the endpoint refuses what it answered before; waiting, in case a quota is spent", "error", err)
			}
		}
		if Sleep(ctx, min(max(time.Since(began)/2, shortestProbePause), longestProbePause)) != nil {
			return shut
		}
	}
}

// Waiting returns why calls are held up, while every endpoint refuses everything.
func (p *Pool) Waiting() error {
	if refusal := p.active.Load().waitingFor.Load(); refusal != nil {
		return *refusal
	}
	return nil
}
