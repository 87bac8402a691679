package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// The lookup index finds leaves by value. One key a leaf would scatter writes over
// the whole database, and compaction would slow down as it grows. So each segment
// of 65,536 slots has its own 256 buckets, and a lookup reads one bucket a segment.
// An entry is a slot's offset and a 16-bit tag; the tree has the last word.
//
// Among many trees, most get a few leaves at a time, and each would cost a bucket's write. So
// except in a bare tree, the first slots are not indexed: a lookup reads them.
const (
	unindexedSlots = 1 << 12
	segmentSlots   = 1 << 16
	segmentBuckets = 1 << 8
	maxBuckets     = 1 << chain.MaxDepth / segmentSlots * segmentBuckets
)

type entry uint32 // offset, then tag: so entries sort by index

// locate returns the bucket and the entry of a leaf at an index.
func locate(index uint64, leaf field.Element) (bucket uint32, e entry) {
	var mix uint64
	for _, limb := range leaf.Limbs() {
		mix = (mix ^ limb) * 0x9e3779b97f4a7c15
		mix ^= mix >> 29
	}
	return uint32(index/segmentSlots)*segmentBuckets + uint32(mix>>56), entry(index)<<16 | entry(uint16(mix>>40))
}

func readBucket(snapshot *kv.Snapshot, bucket uint32) ([]entry, error) {
	value, err := snapshot.Get(bucketKey(bucket))
	entries := make([]entry, len(value)/4)
	for i := range entries {
		entries[i] = entry(binary.BigEndian.Uint32(value[4*i:]))
	}
	return entries, err
}

// IndexOf returns the lowest index that holds leaf, or ErrUnknownLeaf.
func (v *View) IndexOf(leaf field.Element) (uint64, error) {
	index, err := v.lowestHolding(leaf, v.state.Size, nil, func(index uint64) (field.Element, error) { return tree.Leaf(v.tree, index) })
	if err != nil {
		return 0, v.noted(err)
	}
	if index == v.state.Size {
		return 0, fmt.Errorf("leaf %s: %w", leaf, ErrUnknownLeaf)
	}
	return index, nil
}

// lowestHolding returns the lowest slot below size in which leafAt finds a live leaf, or else size.
// It tries those that hold the leaf in this view, and some others.
func (v *View) lowestHolding(leaf field.Element, size uint64, others []uint64, leafAt func(uint64) (field.Element, error)) (lowest uint64, err error) {
	if leaf == v.identity.ZeroValue {
		return size, nil
	}
	lowest = size
	try := func(index uint64) {
		if index >= lowest || err != nil {
			return
		}
		held, failure := leafAt(index)
		if failure == nil && held == leaf {
			lowest = index
		} else if !errors.Is(failure, tree.ErrRemoved) {
			err = failure
		}
	}
	unindexed, err := v.Leaves(0, int(v.unindexed))
	for index, held := range unindexed {
		if held == leaf {
			try(uint64(index))
		}
	}
	for _, index := range others {
		try(index)
	}
	// The index is of the stored state, so it lacks what this view has restored.
	for index, restored := range v.restored {
		if restored == leaf {
			try(index)
		}
	}
	for first := uint64(0); max(first, v.unindexed) < lowest && err == nil; first += segmentSlots {
		bucket, want := locate(first, leaf)
		var entries []entry
		entries, err = readBucket(v.snapshot, bucket)
		for _, e := range entries {
			if uint16(e) == uint16(want) {
				try(first + uint64(e>>16))
			}
		}
	}
	return lowest, err
}

type bucketEdit struct{ added, dropped []entry }

// lookupEdits collects changes to the index, by bucket.
type lookupEdits map[uint32]*bucketEdit

func (edits lookupEdits) replace(index uint64, old, leaf, zero field.Element) {
	if old != leaf && old != zero {
		bucket, e := locate(index, old)
		edit := edits.of(bucket)
		edit.dropped = append(edit.dropped, e)
	}
	if old != leaf && leaf != zero {
		bucket, e := locate(index, leaf)
		edit := edits.of(bucket)
		edit.added = append(edit.added, e)
	}
}

func (edits lookupEdits) of(bucket uint32) *bucketEdit {
	edit := edits[bucket]
	if edit == nil {
		edit = new(bucketEdit)
		edits[bucket] = edit
	}
	return edit
}

// stageLookup brings the index in step with a delta over the view's tree. The delta may truncate or append, but not both.
func (v *View) stageLookup(batch *kv.Batch, delta *tree.Delta) error {
	base, zero, edits := v.tree, v.identity.ZeroValue, lookupEdits{}
	var old []field.Element
	for run := range delta.Writes() {
		if run.Level > 0 {
			break
		}
		skipped := min(v.unindexed-min(v.unindexed, run.First), uint64(len(run.Nodes)))
		if run.First, run.Nodes = run.First+skipped, run.Nodes[skipped:]; len(run.Nodes) == 0 {
			continue
		}
		old = slices.Grow(old[:0], len(run.Nodes))[:len(run.Nodes)]
		if err := base.Nodes(0, run.First, old); err != nil {
			return err
		}
		for i, leaf := range run.Nodes {
			edits.replace(run.First+uint64(i), old[i], leaf, zero)
		}
	}
	var value []byte
	for _, bucket := range slices.Sorted(maps.Keys(edits)) {
		entries, err := readBucket(v.snapshot, bucket)
		if err != nil {
			return err
		}
		edit := edits[bucket]
		slices.Sort(edit.dropped)
		entries = append(slices.DeleteFunc(entries, func(e entry) bool {
			_, dropped := slices.BinarySearch(edit.dropped, e)
			return dropped
		}), edit.added...)
		slices.Sort(entries)
		if len(entries) == 0 {
			batch.Delete(bucketKey(bucket))
			continue
		}
		value = value[:0]
		for _, e := range entries {
			value = binary.BigEndian.AppendUint32(value, uint32(e))
		}
		batch.Put(bucketKey(bucket), value)
	}
	return nil
}
