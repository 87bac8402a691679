package tree

import "github.com/treeline/treeline/tree/field"

// Reader is one state of a tree.
type Reader interface {
	Shape() *Shape
	// Size counts the slots ever filled, removed ones included.
	Size() uint64
	// Nodes fills dst with consecutive nodes of a level, starting at first. They
	// must lie inside the tree. A node that is not stored reads as its level's zero.
	Nodes(level int, first uint64, dst []field.Element) error
}

// Store keeps a tree's nodes, except those that equal their level's zero.
// Reads may run concurrently with each other, but not with Commit.
type Store interface {
	Reader
	// Commit applies a delta that was drafted over the store's present state:
	// all of it, or after an error none.
	Commit(*Delta) error
}

// Root returns the root of r.
func Root(r Reader) (field.Element, error) { return node(r, r.Shape().Height(r.Size()), 0) }

// Leaf returns a live leaf of r, or else ErrNotFilled or ErrRemoved.
func Leaf(r Reader, index uint64) (field.Element, error) {
	if index >= r.Size() {
		return field.Element{}, slotError(index, ErrNotFilled)
	}
	leaf, err := node(r, 0, index)
	if err == nil && leaf == r.Shape().Zero(0) {
		err = slotError(index, ErrRemoved)
	}
	return leaf, err
}

func node(r Reader, level int, index uint64) (field.Element, error) {
	var dst [1]field.Element
	err := r.Nodes(level, index, dst[:])
	return dst[0], err
}
