// Package follow is the sync loop. It keeps a replica of any number of trees on the chain's state.
//
// Four rules shape it:
//
//  1. Logs propose, and the contract confirms. Logs move a tree's tip. The tip is served only once the contract's
//     views have shown the same state, or the root of its last event has, in a block whose hash matched a header.
//  2. A tree's trouble is its own. A tree that does not fit gets a mark, with the reason. It is then not ready, and
//     serves its last confirmed state. The loop goes on for all others.
//  3. Repair runs beside the loop. One worker fetches for one repair at a time, in short steps. The loop is the only writer.
//  4. A lone tree is a set of one.
//
// Read round.go first: it is the whole loop, and each of its steps has a file. Then read worker.go for the repairs.
//
// An endpoint's fault ends the round, which starts again on the next endpoint. A tree's fault only marks the tree.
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

// Replica is a copy of some trees. Only the loop's goroutine calls it. Each of the last three methods is one atomic write.
type Replica interface {
	// Progress is called first in each round, so it may recover from a failed write.
	Progress() (replica.Progress, error)
	// Position returns where a tree is, if there is one of that name.
	Position(name replica.Name) (at replica.Position, exists bool, err error)
	// Confirmed is Position without the changes that are not confirmed.
	Confirmed(name replica.Name) (replica.Position, error)
	// Names lists up to limit trees in a fixed order, after the one that is given, if one is.
	Names(after *replica.Name, limit int) ([]replica.Name, error)
	Count() uint64
	// ChangedBlocks lists the blocks after one in which a tree has a change, in order.
	ChangedBlocks(after uint64) ([]chain.Block, error)

	// Apply moves tips on.
	Apply(edits []replica.Edit, progress replica.Progress) (replica.Misfits, error)
	// Confirm serves each tip that is the state found.
	Confirm(findings []replica.Finding, progress replica.Progress) (replica.Misfits, error)
	RollBack(rollback replica.Rollback, progress replica.Progress) ([]replica.Undone, error)
}

// Mirror is a Replica that has all leaves and their history.
type Mirror interface {
	// Doubts returns the slots whose last change is a protocol.Doubt that has not been settled.
	Doubts(name replica.Name) ([]uint64, error)
	// TakeSuspect returns a past version that a reader has found wrong, or nil.
	TakeSuspect() *replica.Suspect
	// Around returns the places before and after the changes within width versions of a suspect.
	Around(suspect replica.Suspect, width uint64) (before, after replica.Place, err error)
	// Replace stores those changes anew, if they clear the suspect.
	Replace(suspect replica.Suspect, changes []chain.Change) error
	// Add follows one more contract.
	Add(contract replica.Contract) error
}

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

	// What earlier rounds have learned.
	counts    map[common.Address]count
	branch    branch
	lookahead lookahead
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
		due: newDue(), marks: newMarks(), worker: newWorker(), counts: map[common.Address]count{},
	}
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
		f.marks.setPaused(address, reason)
		f.worker.add(&admission{contract: src.Contract(address)}, 0)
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
	defer f.worker.wait()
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

// Round brings the trees to the followed block once, and then takes a step of the next repair, which a later Round commits.
// It is for tests that must not run beside the loop.
func (f *Follower) Round(ctx context.Context) error {
	r, err := f.round(ctx)
	for err == nil && r.unfinished {
		r, err = f.round(ctx)
	}
	if due := f.startRepair(ctx); !due.IsZero() && rpc.Sleep(ctx, time.Until(due)) == nil {
		f.startRepair(ctx)
	}
	f.worker.wait()
	return err
}

// wait starts repairs as they fall due. It ends after a pause, at either signal, or when the worker has something to commit.
func (f *Follower) wait(ctx context.Context, pause time.Duration, heads, awaited <-chan struct{}) (woken bool) {
	end := time.After(pause)
	for {
		var repairDue <-chan time.Time
		if due := f.startRepair(ctx); !due.IsZero() {
			repairDue = time.After(time.Until(due))
		}
		select {
		case <-repairDue:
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
