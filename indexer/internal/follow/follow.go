// Package follow is the sync loop that the mirror and the light peer share.
//
// Each round reads the contract's state at the followed block first. That state
// is the goal: logs are only the way to it, and are fetched only if the replica
// is not there already. So catching up needs no archive node, and logs that are
// missing from the end cannot go unnoticed.
package follow

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
)

// DefaultPoll is the pause between rounds.
const DefaultPoll = time.Second

const (
	minPause, maxPause = 100 * time.Millisecond, 3 * time.Second
	// Logs often trail a new head by a moment, so one failed round is no cause for alarm.
	faultsUntilUnready = 3
	// staleAfter, plus a poll, is how long ago the last good round may be while ready.
	staleAfter = 10 * time.Second
	// An endpoint whose head stands still for frozenAfter may be stuck: try the next.
	frozenAfter = time.Minute
)

// Config says which block to follow.
type Config struct {
	Tag           source.Tag
	Confirmations uint64
	Poll          time.Duration
	Logger        *slog.Logger
}

// Health is how following goes.
type Health struct {
	// Ready means that the replica reached the followed block a moment ago.
	Ready bool
	// Fault is why the last round failed, or nil.
	Fault error
	// Head is the block that the tag named, and Goal the state that is being reached.
	Head uint64
	Goal chain.State
	// Reorgs counts the times that changes were rolled back.
	Reorgs uint64
}

// Follower keeps one replica on the chain's state.
type Follower struct {
	config   Config
	source   *source.Source
	identity chain.Identity
	replica  Replica

	anchorUnchecked bool // the anchor may have been orphaned without the cursor showing it
	diverged        bool // the last batch was refused
	roundsBehind    int
	headMoved       time.Time

	mu     sync.Mutex // guards the rest, which only the loop writes
	health Health
	faults int // in a row
	synced time.Time
}

// New returns a follower of the tree that identity names.
func New(src *source.Source, identity chain.Identity, replica Replica, config Config) *Follower {
	config.Tag = cmp.Or(config.Tag, source.Latest)
	config.Poll = cmp.Or(config.Poll, DefaultPoll)
	config.Logger = cmp.Or(config.Logger, slog.Default())
	return &Follower{config: config, source: src, identity: identity, replica: replica, anchorUnchecked: true}
}

// Run follows the chain until ctx ends. No fault stops it: it reports, waits and tries again.
func (f *Follower) Run(ctx context.Context) {
	pauses := backoff.NewExponentialBackOff()
	pauses.InitialInterval, pauses.Multiplier, pauses.MaxInterval = minPause, 2, maxPause
	for {
		started := time.Now()
		err := f.Round(ctx)
		if ctx.Err() != nil {
			return
		}
		f.report(err)
		pause := f.config.Poll - time.Since(started)
		if err == nil {
			pauses.Reset()
		} else {
			pause = pauses.NextBackOff()
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

func (f *Follower) report(fault error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	log, previous := f.config.Logger, f.health.Fault
	if f.health.Fault = fault; fault == nil {
		if f.synced.IsZero() || f.faults >= faultsUntilUnready {
			log.Info("in sync", "version", f.health.Goal.Version, "head", f.health.Head)
		}
		f.faults, f.synced = 0, time.Now()
		return
	}
	switch f.faults++; {
	case f.faults%20 == faultsUntilUnready:
		log.Error("sync is stalled; the last verified state stands", "error", fault, "attempts", f.faults)
	case previous == nil:
		log.Warn("sync failed, retrying", "error", fault)
	}
}

// Health returns how following goes. It may be called from any goroutine.
func (f *Follower) Health() Health {
	f.mu.Lock()
	defer f.mu.Unlock()
	health := f.health
	health.Ready = f.faults < faultsUntilUnready && !f.synced.IsZero() && time.Since(f.synced) < f.config.Poll+staleAfter
	return health
}

func (f *Follower) updateHealth(update func(*Health)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	update(&f.health)
}
