package indexer

import (
	"cmp"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/levelstore"
)

// mirror is the database as a follow.Replica. One goroutine writes to it, and
// publishes a View after each commit for all others to read.
type mirror struct {
	db        *kv.DB
	identity  chain.Identity
	layout    *levelstore.Layout
	cacheSize int
	log       *slog.Logger
	// emptied is called when the mirror starts afresh.
	emptied func()

	manifest    manifest
	tip         *View // what is on disk, verified or not
	batch       kv.Batch
	writeFailed bool
	setAside    bool // and not yet replaced

	mu      sync.RWMutex
	served  *View // the latest verified state
	indexed atomic.Uint64
	doubted atomic.Uint64 // a version, or 0
	damage  atomic.Pointer[error]
}

// storedIdentity returns the tree that a database is for, or ErrNoDatabase.
func storedIdentity(db *kv.DB) (chain.Identity, error) {
	snapshot, err := db.Snapshot()
	if err != nil {
		return chain.Identity{}, err
	}
	m, err := readManifest(snapshot)
	return m.Identity, err
}

// initialize makes an empty database that of an empty tree.
func initialize(db *kv.DB, identity chain.Identity) error {
	shape, err := identity.Shape()
	if err != nil {
		return err
	}
	m := manifest{Format: formatOf(identity), Identity: identity}
	m.Position.Root = shape.Zero(shape.Depth())
	var batch kv.Batch
	m.stage(&batch)
	return db.Write(&batch)
}

func openMirror(db *kv.DB, cacheSize int, log *slog.Logger) (*mirror, error) {
	identity, err := storedIdentity(db)
	if err != nil {
		return nil, err
	}
	shape, err := identity.Shape()
	if err != nil {
		return nil, damaged(err, "the manifest")
	}
	m := &mirror{db: db, identity: identity, layout: levelstore.NewLayout(shape, cacheSize), cacheSize: cacheSize, log: log}
	return m, m.load(true)
}

// load takes its state from the disk, which is how memory never runs ahead of it.
// The caller holds mu. If the tip is not verified, the served view stays as it
// is, unless renew says that it no longer works.
func (m *mirror) load(renew bool) error {
	snapshot, err := m.db.Snapshot()
	if err != nil {
		return err
	}
	stored, err := readManifest(snapshot)
	if err != nil {
		return err
	}
	nodes, err := m.layout.View(snapshot)
	if err != nil {
		return err
	}
	at := stored.Position
	if root, err := tree.Root(nodes); err != nil || root != at.Root || nodes.Size() != at.Size {
		return fmt.Errorf("%w: the tree is not that of version %d", ErrDamaged, at.Version)
	}
	tip := &View{mirror: m, snapshot: snapshot, base: stored.Base, origin: at.Origin, tree: nodes, state: at.State, block: at.Cursor}
	tip.stale = make(chan struct{})
	served := m.served
	if at.Verified == at.Version {
		served = tip
	} else if renew {
		if served, _, err = tip.undo(at.Verified); err != nil {
			return err
		}
	}
	if m.served != nil && m.served != served {
		close(m.served.stale)
	}
	m.manifest, m.tip, m.served = stored, tip, served
	m.indexed.Store(at.Version)
	return nil
}

// commit writes a delta over the tip, its lookup entries, the manifest and
// whatever stageLog adds, all in one synced write.
func (m *mirror) commit(delta *tree.Delta, next manifest, stageLog func(*kv.Batch)) error {
	m.batch.Reset()
	if err := m.layout.Stage(&m.batch, delta); err != nil {
		return m.noted(err)
	}
	if err := stageLookup(&m.batch, m.tip.snapshot, m.tip.tree, delta); err != nil {
		return m.noted(err)
	}
	stageLog(&m.batch)
	next.stage(&m.batch)
	err := m.db.Write(&m.batch)
	if err == nil {
		m.mu.Lock()
		err = m.load(false)
		m.mu.Unlock()
	}
	if m.writeFailed = err != nil; m.writeFailed {
		return m.noted(fmt.Errorf("write version %d to the database: %w", next.Position.Version, err))
	}
	return nil
}

// Position implements follow.Replica.
func (m *mirror) Position() (follow.Position, error) {
	if damage := m.damage.Load(); damage != nil {
		if err := m.startAfresh(*damage); err != nil {
			return follow.Position{}, err
		}
	}
	if m.writeFailed {
		m.mu.Lock()
		defer m.mu.Unlock()
		reopenErr := m.db.Reopen()
		// Also after an error there may be something to read, and the old view is gone.
		if err := cmp.Or(reopenErr, m.load(true)); err != nil {
			return follow.Position{}, m.noted(fmt.Errorf("reopen the database after a failed write: %w", err))
		}
		m.writeFailed = false
	}
	at := m.manifest.Position
	base, err := m.tip.record(m.manifest.Base)
	at.SnapshotBlock = base.block.Number
	return at, m.noted(err)
}

func (m *mirror) view() *View {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.served
}
