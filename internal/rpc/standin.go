package rpc

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// An endpoint that has failed is asked this often, and for this long, whether it could stand in for one that waits.
const standInEvery = 5 * time.Second

var errPaused = &worded{"it has asked for a pause", ErrShut}

// awaitTurn waits until a call may start. It gives up on a long pause as soon as another endpoint can stand in.
func (e *Endpoint) awaitTurn(ctx context.Context, leads bool) error {
	for {
		if err := e.pacer.start(ctx, leads); !errors.Is(err, errPaused) || e.hasStandIn(ctx) {
			return err
		}
		if err := Sleep(ctx, min(e.pacer.hold()-shortHold, time.Second)); err != nil {
			return err
		}
	}
}

// hasStandIn reports whether another endpoint may answer now.
func (e *Endpoint) hasStandIn(ctx context.Context) bool {
	others := slices.DeleteFunc(e.pool.Endpoints(), func(other *Endpoint) bool { return other == e || other.pacer.hold() > shortHold })
	return slices.ContainsFunc(others, func(other *Endpoint) bool { return !other.lost.Load() && other.shut.Load() == nil }) ||
		slices.ContainsFunc(others, func(other *Endpoint) bool { return other.isBack(ctx) })
}

func (e *Endpoint) isBack(ctx context.Context) bool {
	due := e.nextCheck.Load()
	if time.Now().UnixNano() < due || !e.nextCheck.CompareAndSwap(due, time.Now().Add(2*standInEvery).UnixNano()) {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, standInEvery)
	defer cancel()
	err := e.attempt(ctx, latestBlock)
	e.nextCheck.Store(time.Now().Add(standInEvery).UnixNano())
	return err == nil
}

// Paused returns an error while the endpoint in use has asked not to be called.
func (p *Pool) Paused() error {
	e := p.active.Load()
	if hold := e.pacer.hold(); hold > 0 {
		return fmt.Errorf("%s has asked for a pause, which ends in %s", e, hold.Round(time.Second))
	}
	return nil
}
