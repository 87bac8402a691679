// Package kv is goleveldb made safe to rely on: writes are atomic and synced,
// values carry a checksum, and a failed write does not wedge the database.
package kv

import (
	"errors"
	"fmt"
	"sync"

	"github.com/syndtr/goleveldb/leveldb"
	dberrors "github.com/syndtr/goleveldb/leveldb/errors"
	"github.com/syndtr/goleveldb/leveldb/opt"
	"github.com/syndtr/goleveldb/leveldb/storage"
)

// Errors that callers act on.
var (
	ErrLocked  = errors.New("the database is in use by another process")
	ErrDamaged = errors.New("the database is damaged")
	ErrClosed  = errors.New("the database is not open")
)

// writeBuffer bounds the journal that a restart has to replay.
const writeBuffer = 16 * opt.MiB

// DB is a database with one writer and any number of readers.
type DB struct {
	storage     Storage
	writeBuffer int

	// goleveldb must not be closed under a read, so each read holds mu.
	mu    sync.RWMutex
	level *leveldb.DB // nil when closed
}

// Open opens the database in dir, and creates it if need be. If nothing can be
// written there, it can still be read: then Write fails, and Reopen says why.
func Open(dir string) (*DB, error) {
	files, err := openFolder(dir)
	var db *DB
	if err == nil {
		db, err = OpenStorage(files, writeBuffer)
	}
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", dir, err)
	}
	return db, nil
}

// OpenStorage is Open for any storage, which it takes over.
func OpenStorage(files Storage, writeBuffer int) (*DB, error) {
	db := &DB{storage: files, writeBuffer: writeBuffer}
	err := removeUnfinishedCreation(files)
	if err == nil {
		err = db.open()
	}
	if db.level == nil {
		_ = files.Close()
		return nil, classify(err)
	}
	return db, nil
}

func (db *DB) options(readOnly bool) *opt.Options {
	return &opt.Options{
		ReadOnly:                     readOnly,
		Compression:                  opt.NoCompression, // hashes do not compress
		WriteBuffer:                  db.writeBuffer,
		CompactionTableSize:          8 * opt.MiB,
		DisableSeeksCompaction:       true,
		DisableLargeBatchTransaction: true, // one write path, whatever the size
	}
}

// removeUnfinishedCreation clears up after a crash between the first manifest
// and the first journal, which goleveldb would report as corruption.
func removeUnfinishedCreation(files storage.Storage) error {
	_, pointerErr := files.GetMeta()
	if pointerErr == nil {
		return nil
	}
	data, err := files.List(storage.TypeJournal | storage.TypeTable)
	if err != nil || len(data) > 0 {
		return err
	}
	manifests, err := files.List(storage.TypeAll)
	for _, manifest := range manifests {
		err = errors.Join(err, files.Remove(manifest))
	}
	if dberrors.IsCorrupted(pointerErr) { // the pointer to the manifest is torn, and can only be overwritten
		err = errors.Join(err, files.SetMeta(storage.FileDesc{Type: storage.TypeManifest}))
	}
	return err
}

// Write applies a batch, all or nothing, and returns once it is on disk.
// After an error the batch may yet have landed: call Reopen, and read what is there.
func (db *DB) Write(batch *Batch) error {
	return db.use(func(level *leveldb.DB) error {
		return level.Write(&batch.records, &opt.WriteOptions{Sync: true})
	})
}

// Reopen makes the database writable after a failed write, which goleveldb's
// journal would otherwise repeat for ever. Earlier snapshots stop working.
// If it fails because the disk is still full, new snapshots can still be read.
func (db *DB) Reopen() error {
	db.mu.Lock()
	defer db.mu.Unlock()
	db.shut()
	return classify(db.open())
}

// SetAside closes the database and moves it out of the way. Reopen then makes an empty one.
func (db *DB) SetAside() error {
	db.mu.Lock()
	defer db.mu.Unlock()
	db.shut()
	return db.storage.SetAside()
}

// open returns why the database is not writable, if it is not.
func (db *DB) open() (err error) {
	if db.level, err = leveldb.Open(db.storage, db.options(false)); err != nil && !dberrors.IsCorrupted(err) {
		db.level, _ = leveldb.Open(db.storage, db.options(true))
	}
	return err
}

func (db *DB) shut() {
	if db.level != nil {
		_, db.level = db.level.Close(), nil // at worst it repeats a failure
	}
}

// Close waits for reads in progress, and releases the folder.
func (db *DB) Close() error {
	db.mu.Lock()
	defer db.mu.Unlock()
	var err error
	if db.level != nil {
		err, db.level = db.level.Close(), nil
	}
	return classify(errors.Join(err, db.storage.Close()))
}

func (db *DB) use(operation func(*leveldb.DB) error) error {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if db.level == nil {
		return ErrClosed
	}
	return classify(operation(db.level))
}

func classify(err error) error {
	switch {
	case dberrors.IsCorrupted(err):
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	case errors.Is(err, leveldb.ErrClosed), errors.Is(err, storage.ErrClosed):
		return ErrClosed
	}
	return err
}
