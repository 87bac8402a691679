package levelstore

import (
	"cmp"
	"maps"
	"slices"

	"github.com/treeline/treeline/tree"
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
		if err := l.readTile(&staged, id, delta); err != nil {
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
// anywhere in a tile changes its top node, so only those need looking at.
func (l *Layout) touchedTiles(delta *tree.Delta) []tileID {
	touched := map[tileID]bool{}
	for run := range delta.Writes() {
		if tier := slices.IndexFunc(l.tiers, func(t tier) bool { return t.topLevel == run.Level }); tier >= 0 {
			for i := range run.Nodes {
				touched[tileID{tier, run.First + uint64(i)}] = true
			}
		}
	}
	return slices.SortedFunc(maps.Keys(touched), func(a, b tileID) int {
		return cmp.Or(cmp.Compare(a.tier, b.tier), cmp.Compare(a.index, b.index))
	})
}

// readTile fills t with the nodes that r has in the place of tile id.
func (l *Layout) readTile(t *tile, id tileID, r tree.Reader) error {
	tier := l.tiers[id.tier]
	for level, row := tier.topLevel, tier.top; ; row = l.rows[level] {
		if err := r.Nodes(level, id.index*row.width, t.nodes[row.start:][:row.width]); err != nil || row.start == 0 {
			return err
		}
		level--
	}
}
