package levelstore

import (
	"cmp"
	"maps"
	"slices"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Stage adds to batch the writes that commit a delta drafted over the stored state.
func (l *Layout) Stage(batch Batch, delta *tree.Delta) error {
	root, err := tree.Root(delta)
	if err != nil {
		return err
	}
	var value []byte
	var staged tile
	for _, id := range l.touchedTiles(delta) {
		if err := l.readTile(&staged, id, delta, root); err != nil {
			return err
		}
		if value = appendTile(value[:0], &staged, l.tiers[id.tier].emptySlots()); len(value) > 0 {
			batch.Put(tileKey(id), value)
		} else {
			batch.Delete(tileKey(id))
		}
	}
	batch.Put(headKey, encodeHead(l.shape, delta.Size(), root))
	return nil
}

// touchedTiles lists, in key order, the tiles that a delta writes to. A change
// anywhere in a tile changes its top node, so only those need looking at, and a lean tree's root.
func (l *Layout) touchedTiles(delta *tree.Delta) []tileID {
	touched := map[tileID]bool{}
	for run := range delta.Writes() {
		if run.Level == 0 {
			continue
		}
		switch tier := l.rows[run.Level-1].tier; {
		case run.Level == l.tiers[tier].topLevel:
			for i := range run.Nodes {
				touched[tileID{tier, run.First + uint64(i)}] = true
			}
		case l.shape.Lean() && run.Level >= l.shape.Height(delta.Size()):
			touched[tileID{tier, 0}] = true
		}
	}
	return slices.SortedFunc(maps.Keys(touched), func(a, b tileID) int {
		return cmp.Or(cmp.Compare(a.tier, b.tier), cmp.Compare(a.index, b.index))
	})
}

// readTile fills t with the nodes that r has in the place of tile id.
func (l *Layout) readTile(t *tile, id tileID, r tree.Reader, root field.Element) error {
	tier, height := l.tiers[id.tier], l.shape.Height(r.Size())
	for level, row := tier.topLevel, tier.top; ; row = l.rows[level] {
		nodes := t.nodes[row.start:][:row.width]
		if height <= tier.bottomLevel {
			clear(nodes)
		} else if err := r.Nodes(level, id.index*row.width, nodes); err != nil {
			return err
		} else if level > height && id.index == 0 {
			nodes[0] = root
		}
		if row.start == 0 {
			return nil
		}
		level--
	}
}
