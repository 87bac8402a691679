package tree

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/treeline/treeline/tree/field"
)

// NewLeanShape describes zk-kit's LeanIMT, with room for 2^depth leaves. A node with no right
// sibling moves up unchanged, so the tree is only as high as its leaves need:
//
//	        root
//	      /      \
//	    / \       |
//	  /     \     |
//	 / \   / \    |
//	0   1 2   3   4
//
// A removed leaf is 0, and is hashed like any other. The empty tree has root 0.
// Nodes above the root read as 0.
func NewLeanShape(depth int) (*Shape, error) {
	s, err := newShape(depth, 2)
	if err == nil {
		s.lean, s.zeros = true, make([]field.Element, depth+1)
	}
	return s, err
}

// Lean reports whether the shape is from NewLeanShape.
func (s *Shape) Lean() bool { return s.lean }

// Height returns the level of the root once size slots are filled. That is the depth, unless the tree is lean.
func (s *Shape) Height(size uint64) int {
	if s.lean {
		return bits.Len64(max(size, 1) - 1)
	}
	return s.Depth()
}

// alone reports whether a node of a lean tree has no sibling.
func (s *Shape) alone(level int, index, size uint64) bool {
	return s.lean && index^1 >= s.covering(level, size)
}

// leanPathFits reports whether path can be that of index in a lean tree of some size. It has
// every bit of the index up to the leaf's peak. Above that, only the levels with a 1 have a sibling.
func leanPathFits(path []int, index uint64) bool {
	for len(path) > 0 && path[0] == int(index%2) {
		path, index = path[1:], index/2
	}
	return slices.Equal(path, slices.Repeat([]int{1}, bits.OnesCount64(index)))
}

// LeanIndex returns the slot that has this path in a lean tree of a size, if one does. zk-kit's proofs give only the path.
func LeanIndex(path []int, size uint64) (index uint64, ok bool) {
	for _, own := range slices.Backward(path) {
		if size < 2 {
			return 0, false
		}
		if left := uint64(1) << (bits.Len64(size-1) - 1); own == 0 {
			size = left
		} else {
			index, size = index+left, size-left
		}
	}
	return index, size == 1
}

func (p Proof) verifyLean() error {
	if len(p.Siblings) != len(p.PathIndices) || len(p.Siblings) > 64 || !leanPathFits(p.PathIndices, p.Index) {
		return fmt.Errorf("%w: its %d siblings and %d path indices do not fit index %d of a lean tree", ErrInvalidProof, len(p.Siblings), len(p.PathIndices), p.Index)
	}
	if p.Leaf.IsZero() {
		return fmt.Errorf("%w: %w", ErrInvalidProof, ErrZeroLeaf)
	}
	return p.verifyRoot()
}
