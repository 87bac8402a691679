package store

import (
	"cmp"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
)

// generation is the whole database between two commits. It is safe for concurrent use.
type generation struct {
	store    *Store
	snapshot *kv.Snapshot
	catalog  *catalog
	progress replica.Progress
	// branch changes when a version may have come to mean another state.
	branch uint64
	// superseded is closed when there is a newer generation, and stale when that serves something else.
	superseded, stale chan struct{}
	// only returns the name of the one tree that is followed, or ErrManyTrees.
	only func() (replica.Name, error)

	mu    sync.Mutex
	views map[replica.Name]*View // some that were asked for
}

func (s *Store) newGeneration(snapshot *kv.Snapshot) *generation {
	g := &generation{store: s, snapshot: snapshot, superseded: make(chan struct{}), stale: make(chan struct{}), views: map[replica.Name]*View{}}
	g.only = sync.OnceValues(g.onlyName)
	if s.latest != nil {
		g.branch = s.latest.branch
	}
	return g
}

func (g *generation) readSummary() (summary, error) {
	if g.catalog.Format < newestFormat {
		progress, err := g.oldProgress()
		return summary{Progress: progress}, err
	}
	var stored summary
	value, err := g.snapshot.Get(summaryKey)
	if err == nil {
		err = damaged(json.Unmarshal(value, &stored), "its summary")
	}
	return stored, err
}

// site returns a view that knows only where a tree's records are.
func (g *generation) site(name replica.Name) *View {
	contract := g.catalog.contract(name.Address)
	v := &View{store: g.store, stale: g.stale, traits: contract.Traits, key: g.catalog.keyOf(name), manifestKey: bareManifestKey}
	if !contract.Bare {
		v.prefix = keyWith(treePrefix, v.key)
		v.manifestKey = keyWith(manifestPrefix, v.key)
		v.unindexed = unindexedSlots
	}
	v.identity = replica.IdentityOf(g.catalog.ChainID, name, contract.Kind, protocol.Shape{})
	v.snapshot = g.snapshot.Within(v.prefix)
	return v
}

func (g *generation) readManifest(site *View) (found bool, err error) {
	value, err := g.snapshot.Get(site.manifestKey)
	if err != nil || value == nil {
		return false, err
	}
	site.manifest, err = decodeManifest(value)
	site.indexedAt = site.manifest.Position.LastBlock()
	return true, err
}

func decodeManifest(value []byte) (m manifest, err error) {
	err = decodeJSON(value, &m, &m.Format)
	if at := &m.Position; m.Format < 3 && at.Confirmed < at.Version {
		at.Seen = chain.Block{} // it was the tip's block then
	}
	if at := &m.Position; m.Format < 3 && at.HasDiverged() {
		at.Diverged.Index = at.Size // it was not recorded, and the known ways to diverge are inserts
	}
	return m, err
}

// tip returns what is on disk of a tree, confirmed or not, or ErrUnknownTree. seen, unless it is zero, takes the place of the manifest's.
func (g *generation) tip(name replica.Name, seen chain.Block) (*View, error) {
	v := g.site(name)
	if found, err := g.readManifest(v); !found || err != nil {
		return nil, cmp.Or(err, unknownTree(name))
	}
	if err := g.open(v); err != nil {
		return nil, err
	}
	at := &v.manifest.Position
	if root, err := tree.Root(v.tree); err != nil || root != at.Root || v.tree.Size() != at.Size {
		return nil, cmp.Or(closed(err), fmt.Errorf("%w: tree %s is not that of version %d", ErrDamaged, name, at.Version))
	}
	at.Seen = cmp.Or(seen, at.Seen)
	v.state = at.State
	v.block = at.Anchor
	return v, nil
}

// newTree returns the tip that a new tree will have.
func (g *generation) newTree(name replica.Name, shape protocol.Shape) (*View, error) {
	v := g.site(name)
	if v.prefix == nil {
		v.manifest.Identity = replica.IdentityOf(v.identity.ChainID, name, v.identity.Kind, shape)
	} else {
		v.manifest.Shape = shape
	}
	if err := g.open(v); err != nil {
		return nil, err
	}
	root, err := tree.Root(v.tree)
	v.state.Root = root
	v.manifest.Position.State = v.state
	return v, err
}

// open gives a view the shape and the nodes that its manifest tells of.
func (g *generation) open(v *View) (err error) {
	shape := v.manifest.Shape
	if v.prefix == nil {
		shape = replica.ShapeOf(v.manifest.Identity)
	}
	v.identity = replica.IdentityOf(v.identity.ChainID, v.name(), v.identity.Kind, shape)
	if v.layout, err = g.store.layouts.of(v.identity); err != nil {
		return err
	}
	if v.manifest.Position.Size == 0 {
		v.tree, err = v.layout.View(nothing{})
	} else {
		v.tree, err = v.layout.View(v.snapshot)
	}
	return err
}

// nothing stands for the records of an empty tree. One that was dropped may have left some, of another shape.
type nothing struct{}

func (nothing) Get([]byte) ([]byte, error) { return nil, nil }

// View returns a tree's confirmed state, or ErrUnknownTree.
func (s *Store) View(name replica.Name) (*View, error) {
	s.mu.RLock()
	g, seen, undone := s.latest, s.seen[name], s.undone[name]
	s.mu.RUnlock()
	if view := g.cached(name); view != nil {
		return view, nil
	}
	if !g.catalog.follows(name) {
		return nil, unknownTree(name)
	}
	tip, err := g.tip(name, seen)
	if err != nil {
		return nil, s.noted(err)
	}
	view, err := tip.confirmed(undone)
	if err != nil {
		return nil, s.noted(err)
	}
	g.cache(name, view)
	if view != tip {
		s.keepUndone(g, view)
	}
	return view, nil
}

func (g *generation) cached(name replica.Name) *View {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.views[name]
}

func (g *generation) cache(name replica.Name, view *View) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.views) == cachedTrees {
		clear(g.views)
	}
	g.views[name] = view
}

func (s *Store) keepUndone(g *generation, view *View) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest == g && len(s.undone) < cachedTrees {
		s.undone[view.name()] = view
	}
}

// Reading returns how far the logs have been read, and a channel that is closed at the next commit.
func (s *Store) Reading() (replica.Progress, <-chan struct{}) {
	g := s.current()
	return g.progress, g.superseded
}
