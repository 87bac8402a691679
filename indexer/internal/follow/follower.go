package follow

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// Follower runs the loop. Its exported methods are safe for concurrent use, except Run and Round.
type Follower struct {
	config  Config
	log     *slog.Logger
	source  *remote.Source
	replica Replica
	mirror  Mirror // nil for a light peer

	chainID    uint64
	contracts  []*remote.Contract
	byAddress  map[common.Address]*remote.Contract
	identities map[replica.Name]chain.Identity // of the trees that are followed by name

	due    *due
	marks  *marks
	worker *worker
	health *health

	// What earlier rounds have learned. firstGoal is the number of the first one's.
	firstGoal uint64
	counts    map[common.Address]count
	branch    branch
	trailing  trailing
	freshness freshness
	schedule  *schedule // nil if a poll interval is given
	// oddHashes counts the batches in a row whose logs named a block that the headers do not have.
	oddHashes atomic.Int32
}

// New returns a follower of the contracts that a start has found.
func New(src *remote.Source, start Start, trees Replica, config Config) *Follower {
	f := &Follower{
		config: config, log: cmp.Or(config.Logger, slog.Default()), source: src, replica: trees, chainID: start.ChainID,
		byAddress: map[common.Address]*remote.Contract{}, identities: map[replica.Name]chain.Identity{},
		due: newDue(), worker: newWorker(), counts: map[common.Address]count{},
		trailing: trailing{next: map[replica.Name]chain.Mark{}}, freshness: freshness{config: config, chainID: start.ChainID},
	}
	f.marks = newMarks(f.log)
	f.mirror, _ = trees.(Mirror)
	if config.Poll == 0 {
		f.config.Poll = DefaultPoll
		f.schedule = new(schedule)
	}
	f.health = &health{log: f.log, pool: src.Pool(), rest: f.config.Poll}
	for _, contract := range start.Contracts {
		f.include(src.Contract(contract.Address), contract.Named)
	}
	for address, reason := range start.Paused {
		f.log.Warn("a contract is not followed until its views answer", "contract", address, "error", reason)
		f.marks.setPaused(address, reason)
		f.addRepair(&admission{contract: src.Contract(address)}, nil)
	}
	return f
}

func (f *Follower) include(c *remote.Contract, named []chain.Identity) {
	f.contracts = append(f.contracts, c)
	f.byAddress[c.Address] = c
	for _, identity := range named {
		f.identities[replica.NameOf(identity)] = identity
	}
}

func (f *Follower) tree(name replica.Name) remote.Tree {
	return remote.Tree{Contract: f.byAddress[name.Address], ID: name.ID}
}

// Run follows the chain until ctx ends. No fault stops it: it reports, waits and tries again.
func (f *Follower) Run(ctx context.Context) {
	var surveying sync.WaitGroup
	defer surveying.Wait()
	defer f.worker.stop()
	if len(f.source.Nodes()) > 1 {
		heads := f.survey(ctx, nil, firstSurveyTimeout)
		surveying.Go(func() {
			for rpc.Sleep(ctx, surveyEvery) == nil {
				heads = f.survey(ctx, heads, surveyEvery)
			}
		})
	}
	retries := &backoff.ExponentialBackOff{InitialInterval: 100 * time.Millisecond, RandomizationFactor: 0.5, Multiplier: 2, MaxInterval: 3 * time.Second}
	for ctx.Err() == nil {
		started := time.Now()
		r, err := f.round(ctx)
		switch {
		case ctx.Err() != nil:
		case err != nil:
			f.health.failed(err)
			f.wait(ctx, retries.NextBackOff(), nil, nil)
		case r.unfinished:
			f.startRepair(ctx)
		default:
			f.health.succeeded(r.asked)
			retries.Reset()
			f.rest(ctx, started)
		}
	}
}

// Round brings the trees to the followed block once, and repairs nothing. It is for tests that must not run beside the loop.
func (f *Follower) Round(ctx context.Context) error {
	r, err := f.round(ctx)
	for err == nil && r.unfinished {
		r, err = f.round(ctx)
	}
	return err
}

// wait starts repairs as their pauses end. It ends after a pause, at either signal, or when the worker has something to commit.
func (f *Follower) wait(ctx context.Context, pause time.Duration, heads, awaited <-chan struct{}) (woken bool) {
	end := time.After(pause)
	for {
		var nextRepair <-chan time.Time
		if next := f.startRepair(ctx); !next.IsZero() {
			nextRepair = time.After(time.Until(next))
		}
		select {
		case <-nextRepair:
			continue
		case <-heads:
			return true
		case <-awaited:
			return true
		case <-f.worker.fetched:
			return true
		case <-end:
		case <-ctx.Done():
		}
		return false
	}
}
