// Package indexer mirrors the trees of contracts in LevelDB, and proves their leaves.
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

	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree/levelstore"
)

// DefaultPoll is how often the chain is asked for news, until its pace is known.
const DefaultPoll = follow.DefaultPoll

// Config says where to keep the mirror, and how closely to follow the chain.
type Config struct {
	// Dir is the database's folder, which is created if need be.
	Dir string
	// Follow is the head to follow. The default is source.Latest.
	Follow source.Tag
	// Confirmations is how many blocks to stay behind that head.
	Confirmations uint64
	// Poll is how often the chain is asked for news. By default it is asked when a block is due, and then every DefaultPoll.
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

// Indexer follows the contracts of a source. It is safe for concurrent use.
type Indexer struct {
	store    *store
	source   *source.Source
	follower *follow.Follower
}

// Open opens or creates the database, and refuses one that is for another tree.
// The source may have more contracts or trees than before, which are then added.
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
	s := newStore(db, cmp.Or(config.CacheSize, levelstore.DefaultCacheSize), config.Logger)
	err := s.bind(ctx, src, config)
	if err == nil {
		err = s.rememberNamed()
	}
	if err != nil {
		_ = db.Close()
		return nil, err
	}
	ix := &Indexer{store: s, source: src}
	if name, lone := s.latest.catalog.lone(); lone {
		ix.follower = follow.New(src, s.lone.identity, mirror{s, name}, config.following())
	} else {
		ix.follower = follow.NewOfMany(src, s.latest.catalog.ChainID, forest{s}, config.following())
	}
	s.emptied = ix.follower.Unready
	return ix, nil
}

// Run follows the chain until ctx ends, and then returns nil. A fault does not
// end it: Status and the log report the fault, and it tries again. Call it once.
func (ix *Indexer) Run(ctx context.Context) error {
	ix.follower.Run(ctx)
	return nil
}

// View returns the latest verified state, or nil unless exactly one tree is followed.
func (ix *Indexer) View() *View {
	view, _ := ix.ViewOf("")
	return view
}

// ViewOf returns the latest verified state of a tree, or ErrUnknownTree. A name is ADDRESS, or ADDRESS:ID where a
// contract has many trees. While one contract is followed, ID alone will do. The empty name is that of the only tree,
// or else gives ErrManyTrees.
func (ix *Indexer) ViewOf(name string) (*View, error) { return ix.store.viewOf(name) }

// Close closes the database. Call it after Run has returned.
func (ix *Indexer) Close() error { return ix.store.db.Close() }
