package indexer

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
)

// epoch is the whole database between two commits. It is safe for concurrent use.
type epoch struct {
	store    *store
	snapshot *kv.Snapshot
	catalog  catalog
	stale    chan struct{}

	mu     sync.Mutex
	served map[remote.Name]*View // some that were asked for
}

// site returns a view that knows only where a tree's records are.
func (e *epoch) site(name remote.Name) *View {
	contract := e.catalog.Contracts[e.catalog.indexOf(name.Address)]
	v := &View{store: e.store, stale: e.stale, traits: contract.Traits, key: e.catalog.keyOf(name), manifestKey: bareManifestKey}
	if !contract.Bare {
		v.prefix, v.manifestKey, v.unindexed = keyWith(treePrefix, v.key), keyWith(manifestPrefix, v.key), unindexedSlots
	}
	v.identity = remote.IdentityOf(e.catalog.ChainID, name, contract.Kind, protocol.Shape{})
	v.snapshot = e.snapshot.Within(v.prefix)
	return v
}

// tip returns what is on disk of a tree, verified or not, or nil if there is no such tree.
func (e *epoch) tip(name remote.Name) (*View, error) {
	v := e.site(name)
	if found, err := readJSON(e.snapshot, v.manifestKey, &v.manifest, &v.manifest.Format); !found || err != nil {
		return nil, err
	}
	if err := e.open(v); err != nil {
		return nil, err
	}
	at := v.manifest.Position
	if root, err := tree.Root(v.tree); err != nil || root != at.Root || v.tree.Size() != at.Size {
		return nil, fmt.Errorf("%w: tree %s is not that of version %d", ErrDamaged, name, at.Version)
	}
	v.state, v.block = at.State, at.Cursor
	if cursor, known := e.catalog.Progress.Cursor(); known && !at.Troubled() && cursor.Number >= v.block.Number {
		v.block = cursor
	}
	return v, nil
}

// seedling returns the tip that a new tree will have.
func (e *epoch) seedling(name remote.Name, shape protocol.Shape) (*View, error) {
	v := e.site(name)
	if v.manifest = (manifest{Format: newestFormat, Shape: shape}); v.prefix == nil {
		v.manifest = manifest{Format: 1, Identity: remote.IdentityOf(v.identity.ChainID, name, v.identity.Kind, shape)}
		if shape.Lean {
			v.manifest.Format = 2
		}
	}
	if err := e.open(v); err != nil {
		return nil, err
	}
	root, err := tree.Root(v.tree)
	v.manifest.Position.Root, v.state.Root = root, root
	return v, err
}

// open gives a view the shape and the nodes that its manifest tells of.
func (e *epoch) open(v *View) (err error) {
	shape := v.manifest.Shape
	if v.prefix == nil {
		shape = shapeOf(v.manifest.Identity)
	}
	v.identity.Depth, v.identity.ZeroValue, v.identity.Lean = shape.Depth, shape.Zero, shape.Lean
	_, lone := e.catalog.lone()
	if v.layout, err = e.store.layoutOf(v.identity, lone); err != nil {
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

// view returns a tree's latest verified state, or ErrUnknownTree.
func (e *epoch) view(name remote.Name) (*View, error) {
	e.mu.Lock()
	v := e.served[name]
	e.mu.Unlock()
	if v != nil {
		return v, nil
	}
	v, err := e.tip(name)
	if err == nil && v == nil {
		return nil, fmt.Errorf("%w: %s", ErrUnknownTree, name)
	}
	if err == nil {
		v, err = v.lastVerified()
	}
	if err != nil {
		return nil, e.store.noted(err)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.served == nil || len(e.served) == atHand {
		e.served = map[remote.Name]*View{}
	}
	e.served[name] = v
	return v, nil
}

var errEnough = errors.New("that is enough")

// names lists up to limit trees, after the one that is given, if one is.
func (e *epoch) names(after *remote.Name, limit int) (names []remote.Name, err error) {
	start := []byte{manifestPrefix}
	if after != nil {
		start = append(keyWith(manifestPrefix, e.catalog.keyOf(*after)), 0)
	} else if first := e.catalog.Contracts[0]; first.Bare {
		names = append(names, remote.Name{Address: first.Address})
	}
	return e.appendNames(names, start, limit)
}

// appendNames reads names from the keys that have the same first byte as start.
func (e *epoch) appendNames(names []remote.Name, start []byte, limit int) ([]remote.Name, error) {
	err := e.snapshot.Scan(start, []byte{start[0] + 1}, func(key, _ []byte) error {
		if len(names) >= limit {
			return errEnough
		}
		name, err := e.catalog.nameOf(key[1:])
		names = append(names, name)
		return err
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return names[:min(len(names), limit)], e.store.noted(err)
}

// parseName reads ADDRESS, ADDRESS:ID, or, while one contract is followed, ID. The empty text names the only tree.
func (e *epoch) parseName(text string) (name remote.Name, err error) {
	contracts := e.catalog.Contracts
	if text == "" {
		names, err := e.names(nil, 2)
		if err != nil || len(names) == 1 {
			return slices.Concat(names, []remote.Name{{}})[0], err
		}
		return name, fmt.Errorf("%w: %d trees are followed", ErrManyTrees, e.catalog.trees())
	}
	address, id, hasID := strings.Cut(text, ":")
	if isAddress := len(address) == 2+2*common.AddressLength && common.IsHexAddress(address); !isAddress && !hasID && len(contracts) == 1 {
		address, id, hasID = contracts[0].Address.Hex(), text, true
	} else if !isAddress {
		return name, fmt.Errorf("%w: %.130q is not ADDRESS or ADDRESS:ID, and an ID alone serves only while one contract is followed", ErrUnknownTree, text)
	}
	name.Address = common.HexToAddress(address)
	switch at := e.catalog.indexOf(name.Address); {
	case at < 0:
		return name, fmt.Errorf("%w: contract %s is not followed", ErrUnknownTree, name.Address)
	case contracts[at].Traits.Many && !hasID:
		return name, fmt.Errorf("%w: contract %s has many trees, so name one as ADDRESS:ID", ErrUnknownTree, name.Address)
	case !contracts[at].Traits.Many && hasID:
		return name, fmt.Errorf("%w: contract %s has one tree, whose name is its address alone", ErrUnknownTree, name.Address)
	case hasID:
		if name.ID, err = protocol.ParseID(id); err != nil {
			return name, fmt.Errorf("%w: %w", ErrUnknownTree, err)
		}
	}
	return name, nil
}

// viewOf returns the latest verified state of the tree that text names.
func (s *store) viewOf(text string) (*View, error) {
	e, lone := s.epoch()
	if lone != nil && text == "" {
		return lone, nil
	}
	name, err := e.parseName(text)
	if err != nil {
		return nil, err
	}
	return s.view(name)
}

func (s *store) view(name remote.Name) (*View, error) {
	e, lone := s.epoch()
	if lone != nil && name == remote.NameOf(lone.identity) {
		return lone, nil
	}
	return e.view(name)
}

// views returns up to limit trees, after the one that text names if it is not empty.
func (s *store) views(after string, limit int) (views []*View, err error) {
	e, lone := s.epoch()
	var last *remote.Name
	if after != "" {
		name, err := e.parseName(after)
		if last = &name; err != nil {
			return nil, err
		}
	}
	names, err := e.names(last, max(limit, 0))
	if lone != nil && len(names) == 1 {
		return []*View{lone}, err
	}
	views = make([]*View, len(names))
	for i := 0; err == nil && i < len(names); i++ {
		views[i], err = e.view(names[i])
	}
	return views, err
}

// each visits the tip of every tree.
func (e *epoch) each(visit func(tip *View) error) error {
	for after := (*remote.Name)(nil); ; {
		names, err := e.names(after, atHand)
		if err != nil || len(names) == 0 {
			return err
		}
		for _, name := range names {
			tip, err := e.tip(name)
			if err == nil {
				err = visit(tip)
			}
			if err != nil && e.catalog.trees() > 1 {
				return fmt.Errorf("tree %s: %w", name, err)
			} else if err != nil {
				return err
			}
		}
		after = &names[len(names)-1]
	}
}
