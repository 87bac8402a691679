package levelstore

import (
	"hash/maphash"
	"slices"
	"sync/atomic"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// DefaultCacheSize is in bytes, and holds every tile of a binary tree of a million leaves.
const DefaultCacheSize = 80 << 20

const (
	maxTileWidth = 16
	maxTileSlots = 2*maxTileWidth - 1
	tileBytes    = 1024 // in memory
)

type tileID struct {
	tier  int
	index uint64
}

type tile struct {
	id tileID
	// filled counts the leaves under it, in a lean tree. There a leaf can equal the node over two others.
	filled uint64
	owner  uint64
	nodes  [maxTileSlots]field.Element
}

// row is where the nodes of one level lie in the tiles of a tier.
type row struct {
	tier  int
	start uint64 // first slot
	width uint64
}

// locate returns the tile and the slot of the level's node index.
func (r row) locate(index uint64) (tileID, uint64) {
	return tileID{r.tier, index / r.width}, r.start + index%r.width
}

type tier struct {
	top                   row // the single node at the top of each tile
	bottomLevel, topLevel int
	empty                 *tile
	cacheBase             uint64
}

// Layout packs a tree into tiles under the keys that start with "T" or "t". Use
// it instead of Store to commit the tree in one batch with records of your own.
type Layout struct {
	shape *tree.Shape
	rows  []row // by level, below the root
	tiers []tier
	// A cached tile is used only if its top node is the one a view expects. So all
	// views share the cache, and no commit or rollback has to invalidate it.
	cache []atomic.Pointer[tile]
	owner uint64 // tells trees apart that share a cache
}

// NewLayout returns a layout that caches about cacheSize bytes of tiles.
func NewLayout(shape *tree.Shape, cacheSize int) *Layout {
	l := &Layout{shape: shape, cache: make([]atomic.Pointer[tile], max(cacheSize/tileBytes, 1))}
	arity := uint64(shape.Arity())
	for level := 0; level < shape.Depth(); {
		r := row{tier: len(l.tiers), width: 1}
		for top := level; top < shape.Depth() && r.width*arity <= maxTileWidth; top++ {
			r.width *= arity
		}
		empty, bottom := new(tile), level
		for ; r.width > 1; level++ {
			l.rows = append(l.rows, r)
			copy(empty.nodes[r.start:], slices.Repeat([]field.Element{shape.Zero(level)}, int(r.width)))
			r.start, r.width = r.start+r.width, r.width/arity
		}
		empty.nodes[r.start] = shape.Zero(level)
		l.tiers = append(l.tiers, tier{top: r, bottomLevel: bottom, topLevel: level, empty: empty})
	}
	// Each tier starts its own stretch of the cache, so a tree that fits has no collisions.
	width := l.rows[0].width
	base, stretch := uint64(0), uint64(len(l.cache))*(width-1)/width
	for t := range l.tiers {
		l.tiers[t].cacheBase = base
		base, stretch = base+stretch, max(stretch/width, 1)
	}
	return l
}

var ownerSeed = maphash.MakeSeed()

// Sharing returns this layout for one of many trees, which all use the cache of other. Each needs a name of its own.
func (l *Layout) Sharing(other *Layout, name string) *Layout {
	return &Layout{l.shape, l.rows, l.tiers, other.cache, maphash.String(ownerSeed, name) | 1}
}

func (l *Layout) cacheEntry(id tileID) *atomic.Pointer[tile] {
	start := l.tiers[id.tier].cacheBase
	if l.owner != 0 {
		start = maphash.Comparable(ownerSeed, [2]uint64{l.owner, uint64(id.tier)}) >> 1
	}
	return &l.cache[(start+id.index)%uint64(len(l.cache))]
}

// emptySlots returns the slots of a tier's empty tile.
func (t tier) emptySlots() []field.Element { return t.empty.nodes[:t.top.start+1] }
