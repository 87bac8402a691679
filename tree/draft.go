package tree

import (
	"fmt"
	"maps"
	"slices"

	"github.com/treeline/treeline/tree/field"
)

// Draft collects changes to a tree without hashing or writing anything.
// A change that returns an error leaves the draft as it was.
type Draft struct {
	base     Reader
	kept     uint64                   // slots of base that have not been truncated
	edited   map[uint64]field.Element // among the kept slots
	appended []field.Element          // after the kept slots
}

// NewDraft starts a draft over base, which must not change while the draft is in use.
func NewDraft(base Reader) *Draft {
	return &Draft{base: base, kept: base.Size(), edited: map[uint64]field.Element{}}
}

// Size counts the slots filled so far.
func (d *Draft) Size() uint64 { return d.kept + uint64(len(d.appended)) }

// Leaf returns a live leaf, or else ErrNotFilled or ErrRemoved.
func (d *Draft) Leaf(index uint64) (field.Element, error) {
	leaf, edited := d.edited[index]
	switch {
	case index >= d.Size():
		return field.Element{}, slotError(index, ErrNotFilled)
	case index >= d.kept:
		leaf = d.appended[index-d.kept]
	case !edited:
		return Leaf(d.base, index)
	}
	if leaf == d.zero() {
		return leaf, slotError(index, ErrRemoved)
	}
	return leaf, nil
}

// Append fills the next slots with leaves.
func (d *Draft) Append(leaves ...field.Element) error {
	if i := slices.Index(leaves, d.zero()); i >= 0 {
		return slotError(d.Size()+uint64(i), ErrZeroLeaf)
	}
	return d.AppendSlots(leaves...)
}

// AppendSlots is Append for copying a tree: the zero value stands for a removed leaf.
func (d *Draft) AppendSlots(slots ...field.Element) error {
	capacity := d.base.Shape().Capacity()
	if free := capacity - d.Size(); uint64(len(slots)) > free {
		return fmt.Errorf("%w: %d of %d slots are free, too few for %d", ErrFull, free, capacity, len(slots))
	}
	d.appended = append(d.appended, slots...)
	return nil
}

// Update replaces a live leaf.
func (d *Draft) Update(index uint64, leaf field.Element) error {
	if leaf == d.zero() {
		return slotError(index, ErrZeroLeaf)
	}
	return d.replace(index, leaf)
}

// Remove writes the zero value over a live leaf. Append does not reuse the slot.
func (d *Draft) Remove(index uint64) error { return d.replace(index, d.zero()) }

func (d *Draft) replace(index uint64, value field.Element) error {
	if _, err := d.Leaf(index); err != nil {
		return err
	}
	return d.Restore(index, value)
}

// Restore undoes Update or Remove, or fills a removed slot again: it writes to a filled slot, whatever that holds.
func (d *Draft) Restore(index uint64, value field.Element) error {
	switch {
	case index >= d.Size():
		return slotError(index, ErrNotFilled)
	case index >= d.kept:
		d.appended[index-d.kept] = value
	default:
		d.edited[index] = value
	}
	return nil
}

// Truncate undoes Append: it forgets the slots from size on, if there are any.
func (d *Draft) Truncate(size uint64) {
	if size >= d.kept {
		d.appended = d.appended[:min(size, d.Size())-d.kept]
		return
	}
	d.kept, d.appended = size, nil
}

// Hash computes the nodes that the changes touch, each once, a level at a time.
func (d *Draft) Hash() (*Delta, error) {
	leaves, err := d.changedLeaves()
	if err != nil {
		return nil, err
	}
	delta := &Delta{base: d.base, kept: d.kept, size: d.Size(), levels: [][]Run{leaves}}
	for level := range d.base.Shape().Height(delta.size) {
		parents, err := delta.hashParents(level)
		if err != nil {
			return nil, err
		}
		delta.levels = append(delta.levels, parents)
	}
	return delta, nil
}

func (d *Draft) changedLeaves() ([]Run, error) {
	var runs []Run
	for _, index := range slices.Sorted(maps.Keys(d.edited)) {
		if index < d.kept {
			runs = append(runs, Run{First: index, Nodes: []field.Element{d.edited[index]}})
		}
	}
	// Every node that straddles a cut lies on the path of the last kept leaf.
	if _, edited := d.edited[d.kept-1]; 0 < d.kept && d.kept < d.base.Size() && !edited {
		last, err := node(d.base, 0, d.kept-1)
		if err != nil {
			return nil, err
		}
		runs = append(runs, Run{First: d.kept - 1, Nodes: []field.Element{last}})
	}
	if len(d.appended) > 0 {
		runs = append(runs, Run{First: d.kept, Nodes: slices.Clone(d.appended)})
	}
	return runs, nil
}

func (d *Draft) zero() field.Element { return d.base.Shape().Zero(0) }
