package indexer

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/kv"
)

// Reading a database from end to end needs only the tiles on the current path.
const scanCacheSize = 1 << 20

// Database is an indexer's folder, opened for maintenance while no indexer runs on it.
type Database struct{ mirror *mirror }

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
	m, err := openMirror(db, scanCacheSize, slog.New(slog.DiscardHandler))
	return &Database{m}, err
}

// Identity returns the tree that the database is for.
func (d *Database) Identity() chain.Identity { return d.mirror.identity }

// View returns the latest verified state.
func (d *Database) View() *View { return d.mirror.view() }

// Close releases the folder.
func (d *Database) Close() error { return d.mirror.db.Close() }
