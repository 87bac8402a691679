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
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/internal/store"
	"github.com/treeline/treeline/indexer/protocol/known"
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
	return follow.Config{Tag: string(c.Follow), Confirmations: c.Confirmations, Poll: c.Poll, MaxHeadAge: c.MaxHeadAge, Logger: c.Logger}
}

// Indexer follows the contracts of a source. It is safe for concurrent use.
type Indexer struct {
	store    *store.Store
	source   *source.Source
	follower *follow.Follower
}

// Open opens or creates the database. It follows the source's contracts and trees, and keeps what it has of any others for later.
// A contract whose description has changed is synced anew. It refuses a database that is for another chain, or that has none of the contracts.
// With an existing database it succeeds even if no endpoint answers, so that the
// last confirmed state can be served. A damaged one is set aside. The source stays the caller's to close.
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
	store.LogSetAside(cmp.Or(config.Logger, slog.Default()), damage)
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
	s, err := store.Open(db, cmp.Or(config.CacheSize, levelstore.DefaultCacheSize), config.Logger)
	var start follow.Start
	if errors.Is(err, ErrNoDatabase) {
		start, err = create(ctx, s, (*remote.Source)(src), config.following())
	} else {
		if err == nil {
			start, err = resume(ctx, s, (*remote.Source)(src), config.following())
		}
		if err != nil {
			err = fmt.Errorf("the database in %s: %w", config.Dir, err)
		}
	}
	if err != nil {
		_ = db.Close()
		return nil, err
	}
	return &Indexer{store: s, source: src, follower: follow.New((*remote.Source)(src), start, s, config.following())}, nil
}

// Run follows the chain until ctx ends, and then returns nil. A fault does not
// end it: Status and the log report the fault, and it tries again. Call it once.
func (ix *Indexer) Run(ctx context.Context) error {
	ix.follower.Run(ctx)
	return nil
}

// View returns the latest confirmed state, or nil unless exactly one tree is followed.
func (ix *Indexer) View() *View {
	view, _ := ix.ViewOf("")
	return view
}

// ViewOf returns the latest confirmed state of a tree, or ErrUnknownTree. A name is ADDRESS, or ADDRESS:ID where a
// contract has many trees. While one contract is followed, ID alone will do. The empty name is that of the only tree,
// or else gives ErrManyTrees.
//
// The name of a published deployment may stand for ADDRESS, as in "semaphore:1". If that deployment
// is not followed, and just one followed contract is of a kind with that name, that one is meant.
func (ix *Indexer) ViewOf(name string) (*View, error) {
	parsed, err := ix.parseName(name)
	if err != nil {
		return nil, err
	}
	view, err := ix.store.View(parsed)
	if err == nil {
		ix.follower.Want(parsed, false)
	}
	return exported(view, err)
}

// parseName also knows the contracts that were given and are not followed yet.
func (ix *Indexer) parseName(text string) (replica.Name, error) {
	name, err := ix.store.ParseName(text)
	paused := ix.follower.Paused()
	if len(paused) == 0 {
		return name, err
	}
	address, _, _ := strings.Cut(text, ":")
	// A kind does not say which is meant, since a contract that is not followed yet may be of it too.
	if published, unpublished := known.Named(address, ix.store.ChainID()); unpublished == nil {
		text = published.Address.Hex() + text[len(address):]
		address = published.Address.Hex()
		name, err = ix.store.ParseName(text)
	}
	switch {
	case text == "":
		err = fmt.Errorf("%w: several contracts were given", ErrManyTrees)
	case !common.IsHexAddress(address):
		err = fmt.Errorf("%w: several contracts were given, so name one as ADDRESS or ADDRESS:ID", ErrUnknownTree)
	case err != nil && paused[common.HexToAddress(address)] != nil:
		err = fmt.Errorf("%w yet: %w", err, paused[common.HexToAddress(address)])
	}
	return name, err
}

// Close closes the database. Call it after Run has returned.
func (ix *Indexer) Close() error { return ix.store.Close() }
