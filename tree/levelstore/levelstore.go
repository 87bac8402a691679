// Package levelstore keeps a tree in LevelDB. Neighbouring nodes share one
// value, a tile, so that a proof at depth 20 takes five reads.
package levelstore

import (
	"errors"
	"fmt"

	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Errors that callers act on, to be matched with errors.Is.
var (
	ErrLocked  = kv.ErrLocked
	ErrDamaged = kv.ErrDamaged
)

// Store is a tree.Store in a folder of its own. Each commit is synced to disk.
type Store struct {
	db     *kv.DB
	layout *Layout
	view   *View
	batch  kv.Batch
	failed error
}

// Open opens the tree in dir, or creates an empty one. It refuses a tree of another shape.
func Open(dir string, shape *tree.Shape) (*Store, error) {
	db, err := kv.Open(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{db: db, layout: NewLayout(shape, DefaultCacheSize)}
	if err := s.claim(); err != nil {
		_ = db.Close()
		return nil, fmt.Errorf("open %s: %w", dir, err)
	}
	return s, nil
}

// claim records the shape in a new database, and refuses one that holds other records.
func (s *Store) claim() error {
	snapshot, err := s.db.Snapshot()
	if err != nil {
		return err
	}
	refuse := func(_, _ []byte) error { return errors.New("the database holds more than a tree") }
	for _, foreign := range [][2][]byte{{nil, []byte("T")}, {[]byte("U"), []byte("t")}, {[]byte("u"), nil}} {
		if err := snapshot.Scan(foreign[0], foreign[1], refuse); err != nil {
			return err
		}
	}
	if s.view, err = s.layout.View(snapshot); err != nil {
		return err
	}
	if empty, err := snapshot.Empty(); err != nil || !empty {
		return err
	}
	return tree.New(s).Batch(func(*tree.Draft) error { return nil })
}

// Shape implements tree.Reader.
func (s *Store) Shape() *tree.Shape { return s.view.Shape() }

// Size implements tree.Reader.
func (s *Store) Size() uint64 { return s.view.Size() }

// Nodes implements tree.Reader.
func (s *Store) Nodes(level int, first uint64, dst []field.Element) error {
	return s.view.Nodes(level, first, dst)
}

// Commit implements tree.Store. After a failed write the store reads as before,
// and commits nothing more: open it again to see whether that write reached the disk.
func (s *Store) Commit(delta *tree.Delta) error {
	if s.failed != nil {
		return fmt.Errorf("open the store again after its failed write: %w", s.failed)
	}
	s.batch.Reset()
	if err := s.layout.Stage(&s.batch, delta); err != nil {
		return err
	}
	s.failed = s.write()
	return s.failed
}

func (s *Store) write() error {
	if err := s.db.Write(&s.batch); err != nil {
		return err
	}
	snapshot, err := s.db.Snapshot()
	if err != nil {
		return err
	}
	view, err := s.layout.View(snapshot)
	if err == nil {
		s.view = view
	}
	return err
}

// Close releases the folder.
func (s *Store) Close() error { return s.db.Close() }
