package rpc

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// The first retries are quick, for a stray error or a backend that lags. The last outlasts a limit per second.
var retryPauses = []time.Duration{2 * time.Millisecond, 20 * time.Millisecond, 250 * time.Millisecond, time.Second}

// Where refusals come in a row, a quicker retry would only add to them.
const congestedPause = 333 * time.Millisecond

// retrier makes a request until it is answered, or asking again is of no use.
type retrier struct {
	request
	endpoint *Endpoint
	met      refusals
	// outwaited means that it has waited for a leader which then gave up, so its own pauses would add nothing.
	outwaited bool
}

func (e *Endpoint) retry(ctx context.Context, request request) error {
	r := retrier{request: request, endpoint: e}
	stillRefused, err := r.insist(ctx)
	if stillRefused && !r.outwaited {
		switch open, waited := e.outwaitQuota(ctx, e.controlOf(r.method), &r.met, err); {
		case open && waited:
			e.pacer.cured(r.met)
			r.met = refusals{}
			stillRefused, err = r.insist(ctx)
		case open && e.attempt(ctx, r.request) == nil: // the quota may have been refilled just now
			stillRefused, err = false, nil
		}
	}
	if err == nil {
		e.pacer.cured(r.met)
	}
	if r.leads {
		e.pacer.leaveLead(stillRefused && !r.outwaited && ctx.Err() == nil)
	}
	if stillRefused && e.shut.Load() != nil {
		err = &worded{err.Error(), ErrShut}
	}
	if errors.Is(err, ErrShut) {
		e.pacer.leave(r.met)
	}
	return err
}

// insist asks for a little over a second. stillRefused means that only a longer wait could help.
func (r *retrier) insist(ctx context.Context) (stillRefused bool, err error) {
	e := r.endpoint
	for tries := 1; ; tries++ {
		err := e.attempt(ctx, r.request)
		refusal, refused := errors.AsType[*Refusal](err)
		switch {
		case err == nil, refused && r.tentative && !refusal.Hurried():
			return false, err
		case refused && refusal.Reverted() && (r.method == "eth_call" || r.method == "eth_estimateGas"):
			return false, reverted{err}
		case ctx.Err() != nil, errors.Is(err, context.DeadlineExceeded), errors.Is(err, ErrWrongChain), errors.Is(err, errTooLarge), errors.Is(err, errPaused):
			return false, err
		case refused:
			r.met.add(ctx, err, r.timeless())
		}
		if tries > len(retryPauses) || r.outwaited {
			return refused, fmt.Errorf("%w (asked %d times)", err, tries)
		}
		if refused && !r.leads {
			gaveUp, cancelled := e.pacer.takeLead(ctx)
			if cancelled != nil {
				return false, err
			}
			r.leads, r.outwaited = true, gaveUp.After(r.met.first)
		}
		if tries == telltaleStreak && r.leads && !r.outwaited && !r.met.suspect {
			_ = e.look(ctx, latestBlock, &r.met) // to tell a limit from a node that lags
		}
		pause := retryPauses[tries-1]
		if e.pacer.congested() && !r.outwaited {
			pause = max(pause, congestedPause)
		}
		if Sleep(ctx, pause) != nil {
			return false, err
		}
	}
}
