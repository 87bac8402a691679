package server

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common/lru"
	"golang.org/x/sync/singleflight"

	"github.com/treeline/treeline/indexer"
)

const (
	// A past state costs hashing, so only a few are computed at a time, and the others queue.
	maxPastStates = 4
	pastStateWait = 5 * time.Second
	// A view keeps the database from dropping old data, so few are kept, and not for long.
	keptPastStates = 8
	pastStateLife  = 10 * time.Second
)

// pastState is one that a request asks for.
type pastState struct {
	// name is the same for all requests that ask for it in the same way.
	name   string
	derive func(latest *indexer.View) (*indexer.View, error)
}

// keyIn names the state as it is derived from one view. Any commit that the tree's
// readers can see changes the key, so no request finds a state from before a reorg.
func (p pastState) keyIn(latest *indexer.View) string {
	return fmt.Sprintln(latest.Identity().Name(), latest.Stale(), latest.State(), latest.Block(), p.name)
}

// pastStates computes a past state once for all the requests that want it at about the same time.
type pastStates struct {
	turns   quota
	flights singleflight.Group
	recent  *lru.Cache[string, *indexer.View]
}

func newPastStates() *pastStates {
	return &pastStates{
		turns:  newQuota("requests for a past state", maxPastStates),
		recent: lru.NewCache[string, *indexer.View](keptPastStates),
	}
}

// errLeft means that the request which queued for all the others has gone.
var errLeft = errors.New("the request was given up")

// get derives wanted from latest, or from a later view of the same tree.
func (p *pastStates) get(ctx context.Context, ix *indexer.Indexer, latest *indexer.View, wanted pastState) (*indexer.View, error) {
	key := wanted.keyIn(latest)
	for {
		view, err, _ := p.flights.Do(key, func() (any, error) {
			if view, found := p.recent.Get(key); found {
				return view, nil
			}
			return p.compute(ctx, ix, latest.Identity().Name(), wanted)
		})
		switch {
		case !errors.Is(err, errLeft):
			return view.(*indexer.View), err
		case ctx.Err() != nil:
			return nil, p.turns.exhausted()
		}
	}
}

func (p *pastStates) compute(ctx context.Context, ix *indexer.Indexer, tree string, wanted pastState) (*indexer.View, error) {
	if err := p.turns.await(ctx, pastStateWait); err != nil {
		if ctx.Err() != nil {
			return nil, errLeft
		}
		return nil, err
	}
	defer p.turns.release()

	latest, err := ix.ViewOf(tree) // there may have been a reorg during the wait
	if err != nil {
		return nil, err
	}
	key := wanted.keyIn(latest)
	if view, found := p.recent.Get(key); found {
		return view, nil
	}
	view, err := wanted.derive(latest)
	if err != nil {
		return nil, err
	}
	p.recent.Add(key, view)
	time.AfterFunc(pastStateLife, func() { p.recent.Remove(key) })
	return view, nil
}
