package levelstore

import (
	"fmt"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Snapshot is a key-value store that does not change.
type Snapshot interface {
	// Get returns a key's value, or nil if it has none. It must fail rather than
	// return a value that was altered, for instance by keeping a checksum.
	Get(key []byte) ([]byte, error)
}

// Batch collects writes, to be applied all or nothing. It copies its arguments.
type Batch interface {
	Put(key, value []byte)
	Delete(key []byte)
}

// View is a tree.Reader over a snapshot, safe for concurrent use.
// It returns ErrDamaged rather than a node that does not belong under its root.
type View struct {
	layout   *Layout
	snapshot Snapshot
	size     uint64
	root     field.Element
}

// View returns the tree in a snapshot: an empty one if nothing was written yet.
func (l *Layout) View(snapshot Snapshot) (*View, error) {
	v := &View{layout: l, snapshot: snapshot, root: l.shape.Zero(l.shape.Depth())}
	value, err := snapshot.Get(headKey)
	if err == nil && value != nil {
		v.size, v.root, err = decodeHead(value, l.shape)
	}
	if err != nil {
		return nil, err
	}
	return v, nil
}

// Shape implements tree.Reader.
func (v *View) Shape() *tree.Shape { return v.layout.shape }

// Size implements tree.Reader.
func (v *View) Size() uint64 { return v.size }

// Nodes implements tree.Reader.
func (v *View) Nodes(level int, first uint64, dst []field.Element) error {
	if height := v.height(); level >= height {
		clear(dst)
		if level == height && first == 0 {
			copy(dst, []field.Element{v.root})
		}
		return nil
	}
	row := v.layout.rows[level]
	for len(dst) > 0 {
		id, slot := row.locate(first)
		t, err := v.tile(id)
		if err != nil {
			return err
		}
		n := copy(dst, t.nodes[slot:row.start+row.width])
		dst, first = dst[n:], first+uint64(n)
	}
	return nil
}

func (v *View) height() int { return v.layout.shape.Height(v.size) }

// tile returns a tile whose top node is the one that the tile above holds for it.
func (v *View) tile(id tileID) (*tile, error) {
	tier := &v.layout.tiers[id.tier]
	top := &v.root
	var filled uint64
	if v.layout.shape.Lean() {
		if filled = min(v.size-min(v.size, id.index<<tier.topLevel), 1<<tier.topLevel); filled == 0 {
			return tier.empty, nil
		}
	}
	if tier.topLevel < v.height() {
		aboveID, slot := v.layout.rows[tier.topLevel].locate(id.index)
		above, err := v.tile(aboveID)
		if err != nil {
			return nil, err
		}
		top = &above.nodes[slot]
	}
	if *top == tier.empty.nodes[tier.top.start] {
		return tier.empty, nil
	}
	entry := v.layout.cacheEntry(id)
	if t := entry.Load(); t != nil && t.id == id && t.filled == filled && t.owner == v.layout.owner && t.nodes[tier.top.start] == *top {
		return t, nil
	}
	value, err := v.snapshot.Get(tileKey(id))
	if err != nil {
		return nil, err
	}
	t, ok := decodeTile(id, value, tier.emptySlots())
	if !ok || t.nodes[tier.top.start] != *top {
		return nil, fmt.Errorf("%w: tile %d of tier %d is missing or does not match the tile above", ErrDamaged, id.index, id.tier)
	}
	t.filled, t.owner = filled, v.layout.owner
	entry.Store(t)
	return t, nil
}
