// Package tree is a sparse Poseidon Merkle tree of arity 2 to 16 over a
// key-value store. It knows nothing of Ethereum.
//
// Leaves fill slots from index 0 on. Removing a leaf writes the zero value, and
// Append never reuses its slot. Equal leaves are allowed. A tree has a fixed
// depth, or is lean: see NewShape and NewLeanShape.
//
// Most programs need only Tree. Beneath it, a Draft collects changes over any
// Reader and hashes them into a Delta, which can be read in its turn or committed.
package tree

import (
	"sync"

	"github.com/treeline/treeline/tree/field"
)

// Tree is a tree in a Store. It is safe for concurrent use, and each change is atomic.
type Tree struct {
	mu    sync.RWMutex
	store Store
}

// New returns the tree that store holds. Nothing else may write to store.
func New(store Store) *Tree { return &Tree{store: store} }

// Shape returns the tree's parameters.
func (t *Tree) Shape() *Shape {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.store.Shape()
}

// Size counts the slots ever filled.
func (t *Tree) Size() uint64 {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.store.Size()
}

// Root returns the root.
func (t *Tree) Root() (field.Element, error) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return Root(t.store)
}

// Leaf returns a live leaf, or else ErrNotFilled or ErrRemoved.
func (t *Tree) Leaf(index uint64) (field.Element, error) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return Leaf(t.store, index)
}

// Proof returns the proof of a live leaf, or else ErrNotFilled or ErrRemoved.
func (t *Tree) Proof(index uint64) (Proof, error) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return Prove(t.store, index)
}

// Append adds leaves, and returns the index of the first.
func (t *Tree) Append(leaves ...field.Element) (first uint64, err error) {
	err = t.Batch(func(d *Draft) error {
		first = d.Size()
		return d.Append(leaves...)
	})
	return first, err
}

// Update replaces a live leaf.
func (t *Tree) Update(index uint64, leaf field.Element) error {
	return t.Batch(func(d *Draft) error { return d.Update(index, leaf) })
}

// Remove writes the zero value over a live leaf.
func (t *Tree) Remove(index uint64) error {
	return t.Batch(func(d *Draft) error { return d.Remove(index) })
}

// Batch commits what edit drafts, hashing each touched node once. If edit returns
// an error, nothing changes. It must not call the tree's own methods.
func (t *Tree) Batch(edit func(*Draft) error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	draft := NewDraft(t.store)
	if err := edit(draft); err != nil {
		return err
	}
	delta, err := draft.Hash()
	if err != nil {
		return err
	}
	return t.store.Commit(delta)
}
