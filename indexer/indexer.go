// Package indexer mirrors a Treeline contract's tree in LevelDB, and proves its leaves.
//
// Every View is of a state that the chain had, as far as the RPC endpoint tells
// the truth, and Status says how fresh it is. Reorgs, unreliable endpoints, failed
// writes, crashes and a damaged database need no operator.
package indexer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree/levelstore"
)

// DefaultPoll is how often the chain is asked for news.
const DefaultPoll = follow.DefaultPoll

// Config says where to keep the mirror, and how closely to follow the chain.
type Config struct {
	// Dir is the database's folder, which is created if need be.
	Dir string
	// Follow is the head to follow. The default is source.Latest.
	Follow source.Tag
	// Confirmations is how many blocks to stay behind that head.
	Confirmations uint64
	// Poll defaults to DefaultPoll.
	Poll time.Duration
	// MaxHeadAge is how old the chain's latest block may be while the indexer is ready.
	// By default that follows from the chain's own pace, and has no limit on a development chain.
	MaxHeadAge time.Duration
	// CacheSize is in bytes, and defaults to levelstore.DefaultCacheSize.
	CacheSize int
	// Logger defaults to slog.Default.
	Logger *slog.Logger
}

func (c Config) following() follow.Config {
	return follow.Config{Tag: c.Follow, Confirmations: c.Confirmations, Poll: c.Poll, MaxHeadAge: c.MaxHeadAge, Logger: c.Logger}
}

// Indexer follows one contract. It is safe for concurrent use.
type Indexer struct {
	mirror   *mirror
	source   *source.Source
	follower *follow.Follower
}

// Open opens or creates the database, and refuses one that is for another tree.
// With an existing database it succeeds even if no endpoint answers, so that the
// last verified state can be served. A damaged one is set aside. The source stays the caller's to close.
func Open(ctx context.Context, src *source.Source, config Config) (*Indexer, error) {
	if config.Dir == "" {
		return nil, errors.New("no folder is given for the database")
	}
	ix, damage := openFolder(ctx, src, config)
	if !errors.Is(damage, ErrDamaged) {
		return ix, damage
	}
	if err := kv.SetAside(config.Dir); err != nil {
		return nil, fmt.Errorf("%w, and cannot be set aside: %w", damage, err)
	}
	logSetAside(cmp.Or(config.Logger, slog.Default()), damage)
	return openFolder(ctx, src, config)
}

func openFolder(ctx context.Context, src *source.Source, config Config) (*Indexer, error) {
	db, err := kv.Open(config.Dir)
	if err != nil {
		return nil, err
	}
	return open(ctx, db, src, config)
}

func open(ctx context.Context, db *kv.DB, src *source.Source, config Config) (*Indexer, error) {
	config.Logger = cmp.Or(config.Logger, slog.Default())
	var m *mirror
	err := bind(ctx, db, src, config)
	if err == nil {
		m, err = openMirror(db, cmp.Or(config.CacheSize, levelstore.DefaultCacheSize), config.Logger)
	}
	if err != nil {
		_ = db.Close()
		return nil, err
	}
	follower := follow.New(src, m.identity, m, config.following())
	m.emptied = follower.Unready
	return &Indexer{m, src, follower}, nil
}

// bind makes sure that the database and the source are about the same tree.
func bind(ctx context.Context, db *kv.DB, src *source.Source, config Config) error {
	stored, err := storedIdentity(db)
	if errors.Is(err, ErrNoDatabase) {
		identity, err := follow.Begin(ctx, src, config.following())
		if err != nil {
			return err
		}
		return initialize(db, identity)
	}
	if err == nil {
		err = follow.Resume(ctx, src, stored, config.following())
	}
	if err != nil {
		return fmt.Errorf("the database in %s: %w", config.Dir, err)
	}
	return nil
}

// Run follows the chain until ctx ends, and then returns nil. A fault does not
// end it: Status and the log report the fault, and it tries again. Call it once.
func (ix *Indexer) Run(ctx context.Context) error {
	ix.follower.Run(ctx)
	return nil
}

// View returns the latest verified state.
func (ix *Indexer) View() *View { return ix.mirror.view() }

// Status is where an indexer stands.
type Status struct {
	chain.Identity
	// State and Block are those of the latest View.
	chain.State
	Block uint64
	// HeadBlock is the followed head, before confirmations.
	HeadBlock uint64
	// Ready means that the View was at the followed block a moment ago.
	Ready bool
	// Fault is why the indexer cannot go on, or nil.
	Fault error
	// IndexedVersion is on disk, and TargetVersion on the chain. In lazy mode the
	// View stays behind IndexedVersion until that can be verified.
	IndexedVersion, TargetVersion uint64
	// Reorgs and RPCErrors count since Open.
	Reorgs, RPCErrors uint64
}

// Status returns where the indexer stands.
func (ix *Indexer) Status() Status {
	health := ix.follower.Health() // first, so that Ready is never newer than the view
	view := ix.View()
	// And again, since a rollback may have come between.
	health.Ready = health.Ready && ix.follower.Health().Ready
	if damage := ix.mirror.damage.Load(); damage != nil {
		health.Ready, health.Fault = false, cmp.Or(health.Fault, *damage)
	}
	return Status{
		Identity: ix.mirror.identity, State: view.state, Block: view.block.Number,
		HeadBlock: health.Head, Ready: health.Ready, Fault: health.Fault,
		IndexedVersion: ix.mirror.indexed.Load(), TargetVersion: health.Goal.Version,
		Reorgs: health.Reorgs, RPCErrors: ix.source.Failures(),
	}
}

// Close closes the database. Call it after Run has returned.
func (ix *Indexer) Close() error { return ix.mirror.db.Close() }
