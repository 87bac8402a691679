package indexer

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/levelstore"
)

// atHand bounds each of the maps that save reading a tree or a shape again. An idle tree is in none.
const atHand = 4096

// store is the database of all trees. One goroutine writes to it, and
// publishes an epoch after each commit for all others to read.
type store struct {
	db  *kv.DB
	log *slog.Logger
	// emptied is called when the store starts afresh.
	emptied func()

	// These are the writer's.
	named       []chain.Identity
	tips        map[remote.Name]*View // what is on disk, verified or not
	batch       kv.Batch
	writeFailed bool
	setAside    bool // and not yet replaced

	mu     sync.RWMutex
	latest *epoch
	lone   *View // the latest verified state, if there can be only one tree

	shapes    sync.Mutex // guards the next two
	cache     *levelstore.Layout
	layouts   map[protocol.Shape]*levelstore.Layout
	cacheSize int

	indexed atomic.Uint64 // the lone tree's version
	doubted atomic.Pointer[doubt]
	damage  atomic.Pointer[error]
}

func newStore(db *kv.DB, cacheSize int, log *slog.Logger) *store {
	return &store{db: db, log: log, cacheSize: cacheSize, tips: map[remote.Name]*View{}, layouts: map[protocol.Shape]*levelstore.Layout{}}
}

// layoutOf returns a tree's layout. All have one cache, which is laid out for the first.
func (s *store) layoutOf(identity chain.Identity, lone bool) (*levelstore.Layout, error) {
	s.shapes.Lock()
	defer s.shapes.Unlock()
	shared, known := s.layouts[shapeOf(identity)]
	if !known {
		shape, err := identity.Shape()
		if err != nil {
			return nil, damaged(err, "a manifest")
		}
		if len(s.layouts) == atHand/16 {
			clear(s.layouts)
		}
		if shared = levelstore.NewLayout(shape, 0); s.cache == nil {
			s.cache = levelstore.NewLayout(shape, s.cacheSize)
		}
		s.layouts[shapeOf(identity)] = shared
	}
	if lone {
		return s.cache, nil
	}
	return shared.Sharing(s.cache, string(identity.Contract[:])+identity.Tree), nil
}

// load takes its state from the disk, which is how memory never runs ahead of it. The caller holds mu.
// If a lone tree's tip is not verified, its served view stays as it is, unless renew says that it no longer works.
func (s *store) load(renew bool) error {
	snapshot, err := s.db.Snapshot()
	if err != nil {
		return err
	}
	e := &epoch{store: s, snapshot: snapshot, stale: make(chan struct{})}
	if e.catalog, err = readCatalog(snapshot); err != nil {
		return err
	}
	clear(s.tips)
	served := s.lone
	if name, lone := e.catalog.lone(); lone {
		tip, err := e.tip(name)
		if err == nil && tip == nil {
			err = fmt.Errorf("%w: the tree has no manifest", ErrDamaged)
		}
		if err != nil {
			return err
		}
		if tip.stale = make(chan struct{}); renew || tip.verified() {
			if served, err = tip.lastVerified(); err != nil {
				return err
			}
		}
		s.tips[name] = tip
		s.indexed.Store(tip.state.Version)
	} else {
		served = nil
	}
	if s.lone != nil && s.lone != served {
		close(s.lone.stale)
	}
	if s.latest != nil {
		close(s.latest.stale)
	}
	s.latest, s.lone = e, served
	return nil
}

func (s *store) epoch() (*epoch, *View) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.latest, s.lone
}

// tip returns what is on disk of a tree, or nil. It is the writer's.
func (s *store) tip(name remote.Name) (*View, error) {
	tip, known := s.tips[name]
	if known {
		return tip, nil
	}
	tip, err := s.latest.tip(name)
	if len(s.tips) == atHand {
		clear(s.tips)
	}
	if err == nil {
		s.tips[name] = tip
	}
	return tip, s.noted(err)
}

// write is one tree's part of a commit.
type write struct {
	tip      *View
	manifest manifest
	delta    *tree.Delta // over tip; nil if the tree stays as it is
	records  []record
	more     func(*kv.Batch) // may be nil
	// created means that tip is not on disk yet, and dropped that the tree is to go.
	created, dropped bool
}

// commit makes all writes, with their lookup entries and the catalog, in one synced write.
func (s *store) commit(next catalog, writes ...write) error {
	s.batch.Reset()
	next.Contracts = slices.Clone(next.Contracts)
	_, lone := next.lone()
	for _, w := range writes {
		if err := w.stage(&s.batch, lone); err != nil {
			return s.noted(err)
		}
		if count := &next.Contracts[next.indexOf(w.tip.identity.Contract)].Count; w.created {
			*count++
		} else if w.dropped {
			*count--
		}
		if was, is := w.tip.manifest.Position.HasDiverged(), w.manifest.Position.HasDiverged() && !w.dropped; is && !was {
			next.Diverged++
		} else if was && !is {
			next.Diverged--
		}
	}
	next.stage(&s.batch)
	err := s.db.Write(&s.batch)
	if err == nil {
		s.mu.Lock()
		err = s.load(s.latest == nil)
		s.mu.Unlock()
	}
	if s.writeFailed = err != nil; s.writeFailed {
		return s.noted(fmt.Errorf("write to the database: %w", err))
	}
	return nil
}

func (w write) stage(batch *kv.Batch, lone bool) error {
	v := w.tip
	batch.Within(v.prefix)
	if w.delta != nil {
		if err := cmp.Or(v.layout.Stage(batch, w.delta), v.stageLookup(batch, w.delta)); err != nil {
			return err
		}
	}
	for _, r := range w.records {
		r.stage(batch)
	}
	if w.more != nil {
		w.more(batch)
	}
	batch.Within(nil)
	if w.dropped {
		batch.Delete(v.manifestKey)
	} else {
		value, _ := json.Marshal(w.manifest) // nothing in it can fail to encode
		batch.Put(v.manifestKey, value)
	}
	if troubled := w.manifest.Position.Troubled() && !w.dropped; troubled && !lone {
		batch.Put(keyWith(troubledPrefix, v.key), nil)
	} else if !troubled && !lone && v.manifest.Position.Troubled() {
		batch.Delete(keyWith(troubledPrefix, v.key))
	}
	return nil
}

// recover makes the store writable again after damage or a failed write.
func (s *store) recover() error {
	if damage := s.damage.Load(); damage != nil {
		if err := s.startAfresh(*damage); err != nil {
			return err
		}
	}
	if !s.writeFailed {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	reopenErr := s.db.Reopen()
	// Also after an error there may be something to read, and the old views are gone.
	if err := cmp.Or(reopenErr, s.load(true)); err != nil {
		return s.noted(fmt.Errorf("reopen the database after a failed write: %w", err))
	}
	s.writeFailed = false
	return nil
}

// plant commits a catalog with those of some trees that the database lacks.
func (s *store) plant(next catalog, trees []chain.Identity, more ...write) error {
	snapshot, err := s.db.Snapshot()
	if err != nil {
		return err
	}
	e := &epoch{store: s, snapshot: snapshot, catalog: next}
	for _, identity := range trees {
		tip, err := e.tip(remote.NameOf(identity))
		if err == nil && tip == nil {
			if tip, err = e.seedling(remote.NameOf(identity), shapeOf(identity)); err == nil {
				more = append(more, write{tip: tip, manifest: tip.manifest, created: true})
			}
		}
		if err != nil {
			return err
		}
	}
	return s.commit(next, more...)
}
