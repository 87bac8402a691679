package rpc

import (
	"context"
	"fmt"
	"slices"
	"time"
)

const (
	// A pause longer than this is worth changing endpoints for.
	shortPause = 2 * time.Second
	// An endpoint that is down is asked this often whether it could stand in for one that waits.
	standInEvery = 10 * time.Second
)

var errPaused = &worded{"it has asked for a pause", ErrShut}

type patientKey struct{}

// Patient returns a context for work that is meant for one endpoint, so that no other can stand in.
// Its calls wait as long for a pause to end as they would for an answer.
func Patient(ctx context.Context) context.Context { return context.WithValue(ctx, patientKey{}, true) }

// awaitTurn waits until a call may start. It gives up on a long pause as soon as another endpoint can stand in.
func (e *Endpoint) awaitTurn(ctx context.Context, r request) error {
	patience := shortPause
	if ctx.Value(patientKey{}) != nil {
		patience = e.pool.config.Timeout
	}
	for {
		for e.limiter.pauseLeft() > 0 {
			if e.limiter.pauseLeft() > patience && e.hasStandIn(ctx) {
				return errPaused
			}
			if err := Sleep(ctx, min(e.limiter.pauseLeft(), time.Second)); err != nil {
				return err
			}
		}
		err := e.limiter.wait(ctx, r.repeated)
		if err != nil || e.limiter.pauseLeft() <= 0 {
			return err
		}
	}
}

// hasStandIn reports whether another endpoint may answer now.
func (e *Endpoint) hasStandIn(ctx context.Context) bool {
	others := slices.DeleteFunc(e.pool.Endpoints(), func(other *Endpoint) bool { return other == e || other.limiter.pauseLeft() > shortPause })
	return slices.ContainsFunc(others, func(other *Endpoint) bool { return !other.down.Load() }) ||
		slices.ContainsFunc(others, func(other *Endpoint) bool { return other.isBack(ctx) })
}

func (e *Endpoint) isBack(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, standInEvery/2)
	defer cancel()
	return e.standInChecks.Allow() && e.attempt(ctx, latestBlock) == nil
}

// Paused returns an error while the endpoint in use has asked not to be called.
func (p *Pool) Paused() error {
	e := p.active.Load()
	if left := e.limiter.pauseLeft(); left > 0 {
		return fmt.Errorf("%s has asked for a pause, which ends in %s", e, left.Round(time.Second))
	}
	return nil
}
