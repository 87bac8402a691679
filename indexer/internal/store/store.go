// Package store is the indexer's database: the schema, commits, rollbacks and views of all trees.
//
// One goroutine writes. After each commit it publishes a generation, which any number of others read.
// The store makes no RPC call, and does not call the sync loop.
package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
)

// cachedTrees bounds each of the maps that save reading a tree again.
const cachedTrees = 4096

// Store is an open database. The methods that the sync loop needs are the writer's, and the rest are safe for concurrent use.
type Store struct {
	db      *kv.DB
	log     *slog.Logger
	layouts *layouts

	// These are the writer's.
	named       []chain.Identity
	manifests   map[replica.Name]manifest
	batch       kv.Batch
	summary     []byte // as it is on disk
	writeFailed bool
	setAside    bool // and not yet replaced

	mu     sync.RWMutex
	latest *generation
	// seen has later blocks than the manifests do, since a check that changes nothing writes nothing.
	seen map[replica.Name]chain.Block
	// undone has views of trees whose tip is not confirmed. They are dear to make, so they outlast their generation.
	undone map[replica.Name]*View

	suspect atomic.Pointer[replica.Suspect]
	damage  atomic.Pointer[error]
}

// Open reads a database. With ErrNoDatabase it also returns the store, which needs Create before anything else.
func Open(db *kv.DB, cacheSize int, log *slog.Logger) (*Store, error) {
	s := &Store{db: db, log: log, layouts: newLayouts(cacheSize), manifests: map[replica.Name]manifest{}}
	return s, s.load()
}

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }

// load takes all that is in memory from the disk.
func (s *Store) load() error {
	snapshot, err := s.db.Snapshot()
	if err != nil {
		return err
	}
	g := s.newGeneration(snapshot)
	if g.catalog, err = readCatalog(snapshot); err != nil {
		return err
	}
	summary, err := g.readSummary()
	if err != nil {
		return err
	}
	g.progress = summary.Progress
	named, err := g.namedTrees()
	if err != nil {
		return err
	}
	seen := map[replica.Name]chain.Block{}
	if summary.Checked != (chain.Block{}) {
		names, err := g.names(nil, cachedTrees)
		if err != nil {
			return err
		}
		for _, name := range names {
			seen[name] = summary.Checked
		}
	}
	s.named = named
	s.summary = encode(summary)
	clear(s.manifests)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.seen = seen
	g.branch++
	s.publish(g)
	return nil
}

// publish makes a generation the one that readers get. The caller holds mu.
func (s *Store) publish(next *generation) {
	if s.latest == nil || s.latest.branch != next.branch {
		s.undone = map[replica.Name]*View{}
	}
	if s.latest != nil {
		close(s.latest.superseded)
	}
	if s.latest != nil && s.latest.stale != next.stale {
		close(s.latest.stale)
	}
	s.latest = next
}

func (s *Store) current() *generation {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.latest
}

// update is what one commit does.
type update struct {
	// catalog is nil unless the contracts change.
	catalog *catalog
	summary summary
	writes  []write
	// seen has blocks in which trees that stay as they are had their confirmed state.
	seen map[replica.Name]chain.Block
	// orphans is nil unless blocks are orphaned.
	orphans *replica.Rollback
	// rewrites means that a version may come to mean another state.
	rewrites bool
}

func (u update) changesViews() bool {
	return len(u.seen) > 0 || u.rewrites || slices.ContainsFunc(u.writes, func(w write) bool {
		before, after := w.tip.manifest.Position, w.manifest.Position
		return after.Confirmed != before.Confirmed || after.Seen != before.Seen || after.Diverged != before.Diverged
	})
}

// write is one tree's part of a commit.
type write struct {
	tip      *View
	manifest manifest
	delta    *tree.Delta // over tip; nil if the nodes stay as they are
	// records take the place of any that have their versions.
	records []record
	// undone are the changes to delete.
	undone []chain.Mark
	// created means that tip is not on disk yet, and dropped that the tree is to go. If it is erased, so are all its records.
	created, dropped, erased bool
}

// commit makes an update in one synced write, and publishes it. Memory thus never runs ahead of the disk.
func (s *Store) commit(u update) error {
	summary := encode(u.summary)
	changesDisk := u.catalog != nil || len(u.writes) > 0 || !bytes.Equal(summary, s.summary)
	if !changesDisk && len(u.seen) == 0 {
		return nil
	}
	next := s.newGeneration(s.latest.snapshot)
	next.catalog = cmp.Or(u.catalog, s.latest.catalog).counting(u.writes)
	next.progress = u.summary.Progress
	if !u.changesViews() {
		next.stale = s.latest.stale
	}
	if changesDisk {
		changed := next.catalog
		if changed == s.latest.catalog {
			changed = nil
		}
		if err := s.stage(u.writes, changed, summary); err != nil {
			return s.noted(err)
		}
		var err error
		if next.snapshot, err = s.flush(); err != nil {
			return err
		}
		s.summary = summary
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if u.rewrites {
		next.branch++
	}
	if u.orphans != nil {
		maps.DeleteFunc(s.seen, func(_ replica.Name, block chain.Block) bool { return block.Number > u.orphans.After })
	}
	maps.Copy(s.seen, u.seen)
	for _, w := range u.writes {
		name := w.tip.name()
		delete(s.manifests, name)
		delete(s.seen, name)
		if w.manifest.Position.Confirmed != w.tip.manifest.Position.Confirmed {
			delete(s.undone, name)
		}
	}
	s.publish(next)
	return nil
}

// stage fills the batch. changed may be nil.
func (s *Store) stage(writes []write, changed *catalog, summary []byte) error {
	s.batch.Reset()
	for _, w := range writes {
		if err := w.stage(&s.batch); err != nil {
			return err
		}
	}
	if changed != nil {
		s.batch.Put(catalogKey, encode(changed))
	}
	s.batch.Put(summaryKey, summary)
	return nil
}

// flush writes the batch, and returns the database after it.
func (s *Store) flush() (snapshot *kv.Snapshot, err error) {
	err = s.db.Write(&s.batch)
	if err == nil {
		snapshot, err = s.db.Snapshot()
	}
	if err != nil {
		s.writeFailed = true
		return nil, s.noted(fmt.Errorf("write to the database: %w", err))
	}
	return snapshot, nil
}

func (w write) stage(batch *kv.Batch) error {
	tip, after := w.tip, w.manifest.Position
	batch.Within(tip.prefix)
	if w.erased {
		if err := tip.snapshot.Scan(nil, nil, deletingIn(batch)); err != nil {
			return err
		}
	}
	if w.delta != nil {
		if err := tip.stageDelta(batch, w.delta); err != nil {
			return err
		}
	}
	for _, r := range w.records {
		if r.Version <= tip.state.Version && r.wordsApart == 0 {
			batch.Delete(versionKey(wordsPrefix, r.Version))
		}
		r.stage(batch)
	}
	for _, mark := range w.undone {
		batch.Delete(versionKey(changePrefix, mark.Version))
		batch.Delete(versionKey(wordsPrefix, mark.Version))
		if mark.Version <= tip.manifest.Position.Confirmed { // no reader has seen a later one
			batch.Put(orphanKey(mark), appendMark(nil, after.LastChange()))
		}
	}
	batch.Within(nil)
	if !w.created {
		batch.Delete(blockKey(tip.indexedAt, tip.key))
	}
	if w.dropped {
		batch.Delete(tip.manifestKey)
		return nil
	}
	w.manifest.Format = newestFormat
	batch.Put(tip.manifestKey, encode(w.manifest))
	batch.Put(blockKey(after.LastBlock(), tip.key), nil)
	return nil
}

// deletingIn returns the visit of a scan that deletes what it finds.
func deletingIn(batch *kv.Batch) func(key, value []byte) error {
	return func(key, _ []byte) error {
		batch.Delete(key)
		return nil
	}
}

// stageDelta does the nodes and the lookup index side by side, since no other core has work while a commit is made.
func (v *View) stageDelta(batch *kv.Batch, delta *tree.Delta) error {
	var lookup kv.Batch
	lookup.Within(v.prefix)
	var indexing errgroup.Group
	indexing.Go(func() error { return v.stageLookup(&lookup, delta) })
	err := cmp.Or(v.layout.Stage(batch, delta), indexing.Wait())
	batch.Append(&lookup)
	return err
}

func encode(value any) []byte {
	text, _ := json.Marshal(value) // no stored type can fail to encode
	return text
}

// Progress returns how far the logs have been read. It first makes the store writable, after damage or a failed write.
func (s *Store) Progress() (replica.Progress, error) {
	err := s.recover()
	return s.latest.progress, err
}

func (s *Store) recover() error {
	if damage := s.Damage(); damage != nil {
		if err := s.startAfresh(damage); err != nil {
			return err
		}
	}
	if s.writeFailed {
		reopenErr := s.db.Reopen()
		// Also after an error there may be something to read, and the old views are gone.
		if err := cmp.Or(reopenErr, s.load()); err != nil {
			return s.noted(fmt.Errorf("reopen the database after a failed write: %w", err))
		}
		s.writeFailed = false
	}
	return s.upgrade()
}

// Position returns where a tree is, if there is one of that name.
func (s *Store) Position(name replica.Name) (at replica.Position, exists bool, err error) {
	m, exists, err := s.manifest(name)
	m.Position.Seen = cmp.Or(s.seen[name], m.Position.Seen)
	return m.Position, exists, err
}

// manifest returns a tree's as it is on disk.
func (s *Store) manifest(name replica.Name) (m manifest, exists bool, err error) {
	if m, cached := s.manifests[name]; cached {
		return m, true, nil
	}
	site := s.latest.site(name)
	if exists, err := s.latest.readManifest(site); !exists || err != nil {
		return m, false, s.noted(err)
	}
	s.cacheManifest(name, site.manifest)
	return site.manifest, true, nil
}

func (s *Store) cacheManifest(name replica.Name, m manifest) {
	if len(s.manifests) == cachedTrees {
		clear(s.manifests)
	}
	s.manifests[name] = m
}

// Confirmed returns a tree's position without the changes that are not confirmed.
func (s *Store) Confirmed(name replica.Name) (replica.Position, error) {
	tip, err := s.tip(name)
	if err != nil {
		return replica.Position{}, err
	}
	at := tip.manifest.Position
	last, err := tip.record(at.Confirmed)
	if err == nil && last.Root.IsZero() { // lazy mode
		var served *View
		if served, err = s.View(name); err == nil {
			last.State = served.state
		}
	}
	return at.At(last.earlier()), s.noted(err)
}

// Names lists up to limit trees, after the one that is given, if one is.
func (s *Store) Names(after *replica.Name, limit int) ([]replica.Name, error) {
	return s.latest.scanNames(after, limit, func(name replica.Name, value []byte) { // their positions are asked for next
		if _, cached := s.manifests[name]; cached {
			return
		}
		if m, err := decodeManifest(value); err == nil { // or else Position reports it
			s.cacheManifest(name, m)
		}
	})
}

// Count returns how many trees are followed.
func (s *Store) Count() uint64 { return s.current().catalog.trees() }

// tip returns what is on disk of a tree, for the writer.
func (s *Store) tip(name replica.Name) (*View, error) {
	tip, err := s.latest.tip(name, s.seen[name])
	return tip, s.noted(err)
}
