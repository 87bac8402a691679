package indexer

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
)

// Reading a database from end to end needs only the tiles on the current path.
const scanCacheSize = 1 << 20

// Database is an indexer's folder, opened for maintenance while no indexer runs on it.
type Database struct{ store *store }

// OpenDatabase opens an existing database, or returns ErrNoDatabase or ErrLocked.
func OpenDatabase(dir string) (*Database, error) {
	if _, err := os.Stat(filepath.Join(dir, "CURRENT")); errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("open %s: %w", dir, ErrNoDatabase)
	}
	db, err := kv.Open(dir)
	if err != nil {
		return nil, err
	}
	database, err := openDatabase(db)
	if err != nil {
		_ = db.Close()
		return nil, fmt.Errorf("open %s: %w", dir, err)
	}
	return database, nil
}

func openDatabase(db *kv.DB) (*Database, error) {
	s := newStore(db, scanCacheSize, slog.New(slog.DiscardHandler))
	return &Database{s}, s.load(true)
}

// Identity returns the tree that the database is for. Unless there is exactly one, it has only the chain ID.
func (d *Database) Identity() chain.Identity {
	if view := d.View(); view != nil {
		return view.identity
	}
	return chain.Identity{ChainID: d.store.latest.catalog.ChainID}
}

// Contracts returns what a source must follow to be about the same trees.
func (d *Database) Contracts() (contracts []source.Contract) {
	for _, c := range d.store.latest.catalog.Contracts {
		contracts = append(contracts, source.Contract{Address: c.Address, Trees: c.Only})
	}
	return contracts
}

// Trees counts them.
func (d *Database) Trees() uint64 { return d.store.latest.catalog.trees() }

// View returns the latest verified state, or nil unless there is exactly one tree.
func (d *Database) View() *View {
	view, _ := d.ViewOf("")
	return view
}

// ViewOf is as Indexer.ViewOf.
func (d *Database) ViewOf(name string) (*View, error) { return d.store.viewOf(name) }

// Close releases the folder.
func (d *Database) Close() error { return d.store.db.Close() }
