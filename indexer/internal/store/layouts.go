package store

import (
	"sync"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/tree/levelstore"
)

// cachedShapes bounds memory where each tree has a zero value of its own.
const cachedShapes = 256

// layouts gives all trees one cache, which is laid out for the first of them.
type layouts struct {
	cacheSize int

	mu      sync.Mutex
	first   chain.Identity
	cache   *levelstore.Layout
	byShape map[protocol.Shape]*levelstore.Layout
}

func newLayouts(cacheSize int) *layouts {
	return &layouts{cacheSize: cacheSize, byShape: map[protocol.Shape]*levelstore.Layout{}}
}

// of returns a tree's layout.
func (l *layouts) of(identity chain.Identity) (*levelstore.Layout, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	shared, known := l.byShape[replica.ShapeOf(identity)]
	if !known {
		shape, err := identity.Shape()
		if err != nil {
			return nil, damaged(err, "a manifest")
		}
		if l.cache == nil {
			l.first = identity
			l.cache = levelstore.NewLayout(shape, l.cacheSize)
		}
		if len(l.byShape) == cachedShapes {
			clear(l.byShape)
		}
		shared = levelstore.NewLayout(shape, 0)
		l.byShape[replica.ShapeOf(identity)] = shared
	}
	if identity == l.first {
		return l.cache, nil
	}
	return shared.Sharing(l.cache, string(identity.Contract[:])+identity.Tree), nil
}

// forget empties the cache.
func (l *layouts) forget() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cache = nil
	clear(l.byShape)
}
