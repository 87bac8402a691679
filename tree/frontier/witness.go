package frontier

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// ErrNotTracked means that the frontier keeps no witness of the index.
var ErrNotTracked = errors.New("the leaf is not tracked")

// witness has nothing but its index until the slot is filled.
type witness struct {
	index    uint64
	leaf     field.Element
	siblings []field.Element // as many as its peak is high
}

// collect takes what it needs from a row of complete nodes, whose first is a left child.
func (w *witness) collect(level int, first uint64, row []field.Element) {
	own, end := w.index>>level, first+uint64(len(row))
	if own < first || own >= end {
		return
	}
	if level == 0 {
		w.leaf = row[own-first]
	}
	if sibling := own ^ 1; sibling < end {
		w.siblings = append(w.siblings, row[sibling-first])
	}
}

// follow takes what it needs from the new path of a changed leaf, up to that leaf's peak.
func (w *witness) follow(changed uint64, path []field.Element) {
	if changed == w.index {
		w.leaf = path[0]
	} else if level := forkLevel(changed, w.index); level < len(path)-1 {
		w.siblings[level] = path[level]
	}
}

// Track keeps the proof of a slot that is not filled yet. For a filled one, use TrackProof.
func (f *Frontier) Track(index uint64) error {
	switch {
	case index >= f.shape.Capacity():
		return fmt.Errorf("index %d lies outside a tree of depth %d", index, f.shape.Depth())
	case index < f.size:
		return fmt.Errorf("index %d is filled already, as the size is %d", index, f.size)
	}
	f.keep(witness{index: index})
	return nil
}

// TrackProof keeps a proof up to date from now on. It is checked against its peak,
// so it may be of an earlier root. If the peak has changed since, the error is
// tree.ErrInvalidProof.
func (f *Frontier) TrackProof(proof tree.Proof) error {
	if err := f.checkMember(proof.Index, proof.Leaf); err != nil {
		return err
	}
	siblings, err := f.checkPath(proof.Index, proof.Leaf, proof.Siblings)
	if err == nil {
		f.keep(witness{proof.Index, proof.Leaf, slices.Clone(siblings)})
	}
	return err
}

func (f *Frontier) keep(w witness) {
	if at, found := f.find(w.index); !found {
		f.witnesses = slices.Insert(f.witnesses, at, w)
	}
}

func (f *Frontier) find(index uint64) (at int, found bool) {
	return slices.BinarySearchFunc(f.witnesses, index, func(w witness, index uint64) int { return cmp.Compare(w.index, index) })
}

// Leaf returns a tracked, live leaf, or else ErrNotTracked, tree.ErrNotFilled or tree.ErrRemoved.
func (f *Frontier) Leaf(index uint64) (field.Element, error) {
	w, err := f.live(index)
	return w.leaf, err
}

func (f *Frontier) live(index uint64) (witness, error) {
	var err error
	switch at, found := f.find(index); {
	case !found:
		err = ErrNotTracked
	case index >= f.size:
		err = tree.ErrNotFilled
	case f.witnesses[at].leaf == f.shape.Zero(0):
		err = tree.ErrRemoved
	default:
		return f.witnesses[at], nil
	}
	return witness{}, fmt.Errorf("index %d: %w", index, err)
}

// Proof returns the full proof of a tracked leaf. Its errors are those of Leaf.
func (f *Frontier) Proof(index uint64) (tree.Proof, error) {
	w, err := f.live(index)
	if err != nil {
		return tree.Proof{}, err
	}
	depth, edge := f.shape.Depth(), f.edge()
	proof := tree.Proof{
		Root: edge[depth], Index: index, Leaf: w.leaf,
		Siblings: make([]field.Element, 0, depth), PathIndices: make([]int, 0, depth),
		Lean: f.shape.Lean(), Hash: f.shape.Hash(),
	}
	for level := range depth {
		sibling, exists := f.besideEdge(level), isRight(f.size, level)
		switch height := len(w.siblings); {
		case level < height:
			sibling, exists = w.siblings[level], true
		case level == height: // here the path joins the edge
			sibling, exists = edge[level], f.hasPeakBelow(level)
		}
		if exists || !proof.Lean {
			proof.Siblings, proof.PathIndices = append(proof.Siblings, sibling), append(proof.PathIndices, int(index>>level%arity))
		}
	}
	return proof, nil
}
