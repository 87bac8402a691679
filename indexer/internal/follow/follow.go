// Package follow is the sync loop that the mirror and the light peer share.
//
// Each round reads the followed block, and then brings trees to it. A tree's own way there is
// a trip: it reads the contract's state first. That state is the goal. Logs are only the way
// to it, and are fetched only if the replica is not there already. So catching up needs no
// archive node, and logs that are missing from the end cannot go unnoticed.
//
// With one tree, a round is one trip. With many, one sweep of the logs serves them all,
// their states are compared in rotation, and only a tree that differs makes a trip.
package follow

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/rpc"
)

// DefaultPoll is the pause between rounds, until the chain's pace says when a block is due.
const DefaultPoll = time.Second

const (
	minPause, maxPause = 100 * time.Millisecond, 3 * time.Second
	// Logs often trail a new head by a moment, so one failed round is no cause for alarm.
	faultsUntilUnready = 3
	// staleAfter, plus a poll, is how long ago the last good round may be while ready.
	staleAfter = 10 * time.Second
)

// Config says which block to follow.
type Config struct {
	Tag           source.Tag
	Confirmations uint64
	Poll          time.Duration // 0 leaves it to the schedule
	MaxHeadAge    time.Duration // 0 leaves it to the chain's pace
	Logger        *slog.Logger
}

// Health is how following goes.
type Health struct {
	// Ready means that the replica reached the followed block a moment ago.
	Ready bool
	// Fault is why the last round failed, or nil.
	Fault error
	// Head is the block that the tag named, and Goal the state that a lone tree is to reach.
	Head uint64
	Goal chain.State
	Scan Scan
	// Reorgs counts the times that changes were rolled back.
	Reorgs uint64
}

// Scan is how far the reading of logs has come.
type Scan struct {
	Block uint64
	// Searching means that it goes downward, to find the first log.
	Searching bool
}

// Follower keeps trees on the chain's state.
type Follower struct {
	config  Config
	source  *remote.Source
	chainID uint64

	// It has either one tree, or a forest.
	lone   *track
	forest *forest

	// anchors are recent blocks that were followed, oldest first. Unlike the hashes in logs, theirs were seen in headers.
	anchors []chain.Block
	// shortRounds counts the rounds in a row that met a shorter chain.
	shortRounds int
	freshness   freshness
	schedule    *schedule // nil if a poll interval is given
	// statePruned means that the last round found no state at the followed block.
	statePruned bool
	// taggedBlock is the safe or finalized block that was last reached.
	taggedBlock uint64
	// oddHashes counts the batches in a row whose logs named a block that the headers do not have.
	oddHashes int
	mendWidth uint64
	mends     int

	mu      sync.Mutex // guards the rest
	health  Health
	faults  int // in a row
	resting time.Duration
	synced  time.Time // when the goal that was last reached was read
}

// New returns a follower of the one tree of a source.
func New(src *source.Source, identity chain.Identity, replica Replica, config Config) *Follower {
	f := newFollower(src, identity.ChainID, config)
	tree, _ := f.source.Lone()
	f.lone = &track{tree: tree, identity: identity, replica: replica}
	return f
}

// NewOfMany returns a follower of all the trees of a source.
func NewOfMany(src *source.Source, chainID uint64, trees Forest, config Config) *Follower {
	f := newFollower(src, chainID, config)
	f.forest = &forest{Forest: trees, touched: map[remote.Name]bool{}, tracks: map[remote.Name]*track{}}
	return f
}

func newFollower(src *source.Source, chainID uint64, config Config) *Follower {
	config.Tag = cmp.Or(config.Tag, source.Latest)
	config.Logger = cmp.Or(config.Logger, slog.Default())
	f := &Follower{config: config, source: (*remote.Source)(src), chainID: chainID}
	if config.Poll == 0 {
		f.config.Poll, f.schedule = DefaultPoll, new(schedule)
	}
	return f
}

// Run follows the chain until ctx ends. No fault stops it: it reports, waits and tries again.
func (f *Follower) Run(ctx context.Context) {
	if len(f.source.Nodes()) > 1 {
		var surveying sync.WaitGroup
		defer surveying.Wait()
		heads := f.survey(ctx, nil, firstSurveyTimeout)
		surveying.Go(func() {
			for rpc.Sleep(ctx, surveyEvery) == nil {
				heads = f.survey(ctx, heads, surveyEvery)
			}
		})
	}
	pauses := backoff.NewExponentialBackOff()
	pauses.InitialInterval, pauses.Multiplier, pauses.MaxInterval = minPause, 2, maxPause
	for ctx.Err() == nil {
		started := time.Now()
		goalRead, err := f.round(ctx)
		if ctx.Err() != nil {
			return
		}
		if f.report(err, goalRead); err == nil {
			pauses.Reset()
			f.rest(ctx, started)
		} else {
			_ = rpc.Sleep(ctx, pauses.NextBackOff()) // the loop sees if ctx has ended
		}
	}
}

func (f *Follower) report(fault error, goalRead time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	log, previous := f.config.Logger, f.health.Fault
	if f.health.Fault = fault; fault == nil {
		if f.synced.IsZero() || f.faults >= faultsUntilUnready {
			if f.lone != nil && f.lone.versioned() {
				log = log.With("version", f.health.Goal.Version)
			}
			log.Info("in sync", "head", f.health.Head)
		}
		f.faults, f.synced = 0, goalRead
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
	if waiting := f.source.Pool().Waiting(); waiting != nil {
		health.Fault = waiting
		return health
	}
	health.Ready = f.faults < faultsUntilUnready && !f.synced.IsZero() && time.Since(f.synced) < max(f.resting, f.config.Poll)+staleAfter
	if !health.Ready {
		health.Fault = cmp.Or(health.Fault, f.source.Pool().Paused())
	}
	return health
}

func (f *Follower) updateHealth(update func(*Health)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	update(&f.health)
}

func (f *Follower) noteScan(scan Scan) { f.updateHealth(func(h *Health) { h.Scan = scan }) }

// Unready holds until the next round has succeeded.
func (f *Follower) Unready() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.synced = time.Time{}
}
