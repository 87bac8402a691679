package tree

import (
	"iter"
	"slices"
	"sort"

	"github.com/treeline/treeline/tree/field"
)

// Run is a stretch of consecutive nodes of one level.
type Run struct {
	Level int
	First uint64
	Nodes []field.Element
}

func (r Run) end() uint64 { return r.First + uint64(len(r.Nodes)) }

// Delta is a hashed draft: the nodes that differ from its base. A Store commits
// it. It is also a Reader of the changed tree, as long as the base stays as it was.
type Delta struct {
	base   Reader
	kept   uint64 // slots of base that have not been truncated
	size   uint64
	levels [][]Run // in order, and disjoint
}

// Shape returns the shape of the tree.
func (d *Delta) Shape() *Shape { return d.base.Shape() }

// Size counts the slots filled after the changes.
func (d *Delta) Size() uint64 { return d.size }

// Nodes reads the tree as it is after the changes.
func (d *Delta) Nodes(level int, first uint64, dst []field.Element) error {
	end := first + uint64(len(dst))
	fromBase := min(max(d.Shape().covering(level, d.kept), first), end) - first
	if fromBase > 0 {
		if err := d.base.Nodes(level, first, dst[:fromBase]); err != nil {
			return err
		}
	}
	zero := d.Shape().Zero(level)
	for i := range dst[fromBase:] {
		dst[fromBase+uint64(i)] = zero
	}
	runs := d.runs(level)
	for _, run := range runs[sort.Search(len(runs), func(i int) bool { return runs[i].end() > first }):] {
		if run.First >= end {
			break
		}
		start := max(run.First, first)
		copy(dst[start-first:], run.Nodes[start-run.First:])
	}
	return nil
}

func (d *Delta) runs(level int) []Run {
	if level < len(d.levels) {
		return d.levels[level]
	}
	return nil // above a lean tree's root
}

// Over returns the same changes over another reader of the base's state. That
// lets a chain of deltas drop its links as they are committed.
func (d *Delta) Over(base Reader) *Delta { return &Delta{base, d.kept, d.size, d.levels} }

// Writes yields the runs to write, in order: a later one may overwrite an
// earlier one. A node that equals its level's zero is to be deleted.
func (d *Delta) Writes() iter.Seq[Run] {
	const zerosPerRun = 1024
	return func(yield func(Run) bool) {
		shape := d.Shape()
		for level := range shape.Height(max(d.size, d.base.Size())) + 1 {
			end := shape.covering(level, d.base.Size())
			for first := shape.covering(level, d.kept); first < end; first += zerosPerRun {
				zeros := slices.Repeat([]field.Element{shape.Zero(level)}, int(min(zerosPerRun, end-first)))
				if !yield(Run{level, first, zeros}) {
					return
				}
			}
			for _, run := range d.runs(level) {
				if !yield(run) {
					return
				}
			}
		}
	}
}

// hashParents returns the parents of a level's changed nodes. They are gathered
// into one call, which lets the hasher work on many at once.
func (d *Delta) hashParents(level int) ([]Run, error) {
	shape := d.Shape()
	arity := uint64(shape.arity)

	type interval struct{ first, end uint64 }
	var dirty []interval
	var count uint64
	for _, run := range d.levels[level] {
		first, end := run.First/arity, (run.end()-1)/arity+1
		if len(dirty) == 0 || dirty[len(dirty)-1].end < first {
			dirty = append(dirty, interval{first, first})
		}
		last := &dirty[len(dirty)-1]
		count, last.end = count+end-last.end, end
	}

	parents, children := make([]field.Element, count), make([]field.Element, count*arity)
	runs := make([]Run, len(dirty))
	var from uint64
	for i, span := range dirty {
		to := from + span.end - span.first
		if err := d.Nodes(level, span.first*arity, children[from*arity:to*arity]); err != nil {
			return nil, err
		}
		runs[i], from = Run{level + 1, span.first, parents[from:to]}, to
	}
	hashed := count
	if count > 0 && shape.alone(level, 2*(dirty[len(dirty)-1].end-1), d.size) {
		hashed--
		parents[hashed] = children[2*hashed]
	}
	shape.hashLevel(parents[:hashed], children[:hashed*arity], shape.arity)
	return runs, nil
}
