package indexer

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/store"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
)

// Reading a database from end to end needs only the tiles on the current path.
const scanCacheSize = 1 << 20

// Database is an indexer's folder, opened for maintenance while no indexer runs on it.
type Database struct{ store *store.Store }

// OpenDatabase opens an existing database, or returns ErrNoDatabase or ErrLocked.
func OpenDatabase(dir string) (*Database, error) {
	if _, err := os.Stat(filepath.Join(dir, "CURRENT")); errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("open %s: %w", dir, ErrNoDatabase)
	}
	db, err := kv.Open(dir)
	if err != nil {
		return nil, err
	}
	s, err := store.Open(db, scanCacheSize, slog.New(slog.DiscardHandler))
	if err != nil {
		_ = db.Close()
		return nil, fmt.Errorf("open %s: %w", dir, err)
	}
	return &Database{s}, nil
}

// Identity returns the tree that the database is for. Unless there is exactly one, it has only the chain ID.
func (d *Database) Identity() chain.Identity {
	if view := d.View(); view != nil {
		return view.Identity()
	}
	return chain.Identity{ChainID: d.store.ChainID()}
}

// Contracts returns what a source must follow to be about the same trees.
func (d *Database) Contracts() (contracts []source.Contract) {
	for _, c := range d.store.Contracts() {
		contracts = append(contracts, source.Contract{Address: c.Address, Trees: c.Only})
	}
	return contracts
}

// Trees counts them.
func (d *Database) Trees() uint64 { return d.store.Count() }

// View returns the latest confirmed state, or nil unless there is exactly one tree.
func (d *Database) View() *View {
	view, _ := d.ViewOf("")
	return view
}

// ViewOf is as Indexer.ViewOf.
func (d *Database) ViewOf(name string) (*View, error) {
	parsed, err := d.store.ParseName(name)
	if err != nil {
		return nil, err
	}
	return exported(d.store.View(parsed))
}

// Check recomputes every tree's nodes and lookup index from its leaves, and undoes
// its change log against them. It returns ErrDamaged at the first difference.
// progress, if not nil, is told how much of the work is done.
func (d *Database) Check(ctx context.Context, progress func(done, total uint64)) error {
	return d.store.Check(ctx, progress)
}

// Close releases the folder.
func (d *Database) Close() error { return d.store.Close() }
