package rpc

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// The first retries are quick, for a stray error or a backend that lags. The last outlasts a limit per second.
var retryPauses = []time.Duration{2 * time.Millisecond, 20 * time.Millisecond, 250 * time.Millisecond, time.Second}

// retry makes a request until it is answered, or asking again is of no use.
func (e *Endpoint) retry(ctx context.Context, r request) error {
	var firstRefused time.Time
	controlsAnswered := 0
	for tries := 1; ; tries++ {
		sent := time.Now()
		err := e.attempt(ctx, r)
		refusal, refused := errors.AsType[*Refusal](err)
		switch {
		case err == nil:
			// If it was refused between two answers to the control, the cause was not the rate.
			if !firstRefused.IsZero() && controlsAnswered < 2 {
				e.limiter.cured(firstRefused, sent)
			}
			return nil
		case refused && r.tentative && !refusal.Hurried():
			return err
		case refused && refusal.Reverted() && r.runsCode():
			return reverted{err}
		case ctx.Err() != nil, lasting(err):
			return err
		case tries > len(retryPauses):
			return fmt.Errorf("%w (asked %d times)", err, tries)
		}

		r.repeated = true
		if refused && firstRefused.IsZero() {
			firstRefused = time.Now()
		}
		if refused && tries > 1 {
			switch e.probe(ctx, r.method, firstRefused) {
			case open:
				controlsAnswered++
			case reopened:
				firstRefused = time.Time{} // the probe has told the limiter
				r.repeated = false         // all the calls that have waited must not start at once
			case shut:
				return &worded{err.Error(), ErrShut}
			}
		}
		if Sleep(ctx, retryPauses[tries-1]) != nil {
			return err
		}
	}
}

// lasting reports whether a retry would only fail in the same way, or take too long.
func lasting(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, ErrWrongChain) || errors.Is(err, errTooLarge) || errors.Is(err, errPaused)
}
