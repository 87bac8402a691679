package tree

import (
	"fmt"
	"slices"

	"github.com/treeline/treeline/tree/field"
)

// maxProofDepth bounds the work of Verify. It allows for other libraries' trees, with a level for each bit of a hash.
const maxProofDepth = 256

// Proof shows that Leaf is at Index under Root.
type Proof struct {
	Root  field.Element `json:"root"`
	Index uint64        `json:"index"`
	Leaf  field.Element `json:"leaf"`
	// Siblings has arity-1 nodes a level, left to right, from the leaf upward.
	Siblings []field.Element `json:"siblings"`
	// PathIndices has the position of the path's own node on each level; 0 is leftmost.
	PathIndices []int `json:"pathIndices"`
	// Lean means that the tree is lean. Both lists then leave out each level that has no sibling.
	Lean bool `json:"lean,omitempty"`
	// Hash is the tree's. JSON leaves Poseidon out.
	Hash Hash `json:"hash,omitempty"`
}

// Prove returns the proof of a live leaf of r, or else ErrNotFilled or ErrRemoved.
// It hashes nothing.
func Prove(r Reader, index uint64) (Proof, error) {
	leaf, err := Leaf(r, index)
	if err != nil {
		return Proof{}, err
	}
	shape := r.Shape()
	depth, arity := shape.Height(r.Size()), uint64(r.Shape().Arity())
	proof := Proof{
		Index:       index,
		Leaf:        leaf,
		Siblings:    make([]field.Element, 0, depth*int(arity-1)),
		PathIndices: make([]int, 0, depth),
		Lean:        shape.lean,
		Hash:        shape.hash,
	}
	group := make([]field.Element, arity)
	for level := 0; level < depth; level, index = level+1, index/arity {
		if shape.alone(level, index, r.Size()) {
			continue
		}
		own := index % arity
		if err := r.Nodes(level, index-own, group); err != nil {
			return Proof{}, err
		}
		proof.Siblings = append(append(proof.Siblings, group[:own]...), group[own+1:]...)
		proof.PathIndices = append(proof.PathIndices, int(own))
	}
	if proof.Root, err = Root(r); err != nil {
		return Proof{}, err
	}
	return proof, nil
}

// Arity returns the arity that the proof's lengths imply, or 0 if they imply none.
func (p Proof) Arity() int {
	depth := len(p.PathIndices)
	if p.Lean {
		return 2
	}
	if depth == 0 || len(p.Siblings)%depth != 0 {
		return 0
	}
	if arity := len(p.Siblings)/depth + 1; MinArity <= arity && arity <= MaxArity {
		return arity
	}
	return 0
}

// Verify checks that the path is that of Index and folds Leaf to Root. The caller
// must still trust Root. A proof alone cannot tell a leaf from an inner node or
// from an empty slot: Shape.Verify can. In a lean tree, that takes the size too: see LeanIndex.
func (p Proof) Verify() error {
	if !p.Hash.known() {
		return fmt.Errorf("%w: there is no hash %d", ErrInvalidProof, p.Hash)
	}
	if p.Lean {
		return p.verifyLean()
	}
	if len(p.PathIndices) > maxProofDepth {
		return fmt.Errorf("%w: it has %d levels, and no tree has more than %d", ErrInvalidProof, len(p.PathIndices), maxProofDepth)
	}
	arity := p.Arity()
	if arity == 0 {
		return fmt.Errorf("%w: %d siblings do not fit %d path indices", ErrInvalidProof, len(p.Siblings), len(p.PathIndices))
	}
	if arity != 2 && p.Hash != Poseidon {
		return fmt.Errorf("%w: %s is for arity 2, not %d", ErrInvalidProof, p.Hash, arity)
	}
	rest := p.Index
	for level, own := range p.PathIndices {
		if own != int(rest%uint64(arity)) {
			return fmt.Errorf("%w: path index %d at level %d is not that of index %d", ErrInvalidProof, own, level, p.Index)
		}
		rest /= uint64(arity)
	}
	if rest != 0 {
		return fmt.Errorf("%w: index %d lies outside a tree of depth %d", ErrInvalidProof, p.Index, len(p.PathIndices))
	}
	return p.verifyRoot()
}

// verifyRoot folds a path whose lengths and indices have been checked.
func (p Proof) verifyRoot() error {
	node, perLevel := p.Leaf, p.Arity()-1
	for level, own := range p.PathIndices {
		siblings := p.Siblings[level*perLevel:][:perLevel]
		node = p.Hash.parent(slices.Concat(siblings[:own], []field.Element{node}, siblings[own:]))
	}
	if node != p.Root {
		return fmt.Errorf("%w: the path leads to %s, not to the root", ErrInvalidProof, node)
	}
	return nil
}

// Verify is Proof.Verify, and also requires a live leaf in a tree of this shape.
func (s *Shape) Verify(p Proof) error {
	fits := len(p.PathIndices) == s.Depth() && p.Arity() == s.arity
	if s.lean {
		fits = len(p.PathIndices) <= s.Depth() && p.Index < s.Capacity()
	}
	if p.Hash != s.hash {
		return fmt.Errorf("%w: it is for a tree of the hash %s, not %s", ErrInvalidProof, p.Hash, s.hash)
	}
	if !fits || p.Lean != s.lean {
		return fmt.Errorf("%w: it is not for a tree of %s", ErrInvalidProof, s)
	}
	if p.Leaf == s.Zero(0) {
		return fmt.Errorf("%w: %w", ErrInvalidProof, ErrZeroLeaf)
	}
	return p.Verify()
}
