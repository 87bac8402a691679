package tree

import (
	"fmt"
	"slices"

	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

// Limits on a tree's parameters.
const (
	MinArity    = 2
	MaxArity    = poseidon.MaxInputs
	MaxCapacity = 1 << 62 // so that every node index fits 63 bits
)

// Shape is what never changes about a tree: its depth, arity, zero value and hash, and whether it is lean.
type Shape struct {
	arity     int
	lean      bool
	hash      Hash
	zeros     []field.Element // by level
	spans     []uint64        // leaves under one node, by level
	hashLevel func(parents, children []field.Element, arity int)
}

// NewShape describes a tree of arity^depth slots, in which an empty slot holds zero.
func NewShape(depth, arity int, zero field.Element) (*Shape, error) {
	s, err := newShape(depth, arity)
	if err != nil {
		return nil, err
	}
	s.zeros = []field.Element{zero}
	for level := range depth {
		s.zeros = append(s.zeros, poseidon.Hash(slices.Repeat(s.zeros[level:], arity)...))
	}
	return s, nil
}

func newShape(depth, arity int) (*Shape, error) {
	if arity < MinArity || arity > MaxArity {
		return nil, fmt.Errorf("arity %d is not between %d and %d", arity, MinArity, MaxArity)
	}
	if depth < 1 {
		return nil, fmt.Errorf("depth %d is below 1", depth)
	}
	s := &Shape{arity: arity, spans: []uint64{1}, hashLevel: poseidon.HashLevel}
	for level := range depth {
		if s.spans[level] > MaxCapacity/uint64(arity) {
			return nil, fmt.Errorf("depth %d is too large: the most for arity %d is %d", depth, arity, level)
		}
		s.spans = append(s.spans, s.spans[level]*uint64(arity))
	}
	return s, nil
}

// WithHash returns the same shape with another hash. All but Poseidon need arity 2.
func (s *Shape) WithHash(hash Hash) (*Shape, error) {
	if hash == s.hash {
		return s, nil
	}
	if !hash.known() {
		return nil, fmt.Errorf("there is no hash %d", hash)
	}
	if s.arity != 2 {
		return nil, fmt.Errorf("%s is for arity 2, not %d", hash, s.arity)
	}
	other := *s
	other.hash = hash
	other.hashLevel = func(parents, children []field.Element, _ int) { hash.Level(parents, children) }
	other.zeros = slices.Clone(s.zeros)
	for level := 0; level < s.Depth() && !s.lean; level++ {
		other.zeros[level+1] = hash.Node(other.zeros[level], other.zeros[level])
	}
	return &other, nil
}

// Hash returns the function that makes a node of its children.
func (s *Shape) Hash() Hash { return s.hash }

// Depth returns the level of the root, or in a lean tree the highest that it can reach. Leaves are level 0.
func (s *Shape) Depth() int { return len(s.zeros) - 1 }

// Arity returns the number of children of a node.
func (s *Shape) Arity() int { return s.arity }

// Zero returns the value of an empty node. Zero(0) is the tree's zero value.
func (s *Shape) Zero(level int) field.Element { return s.zeros[level] }

// Capacity returns the number of slots.
func (s *Shape) Capacity() uint64 { return s.spans[s.Depth()] }

// Equal reports whether both describe the same tree.
func (s *Shape) Equal(other *Shape) bool {
	return s.arity == other.arity && s.lean == other.lean && s.hash == other.hash && slices.Equal(s.zeros, other.zeros)
}

// String lists the parameters. It names the hash unless that is Poseidon.
func (s *Shape) String() string {
	text := fmt.Sprintf("depth %d, arity %d, zero value %s", s.Depth(), s.arity, s.zeros[0])
	if s.lean {
		text = fmt.Sprintf("depth %d, lean", s.Depth())
	}
	if s.hash != Poseidon {
		text += ", hash " + s.hash.String()
	}
	return text
}

// NodeIndex returns a node's place in the array that lists the leaves first,
// then each level, and the root last:
//
//	depth 2, arity 2:   0:a  1:b  2:c  3:d  4:h(a,b)  5:h(c,d)  6:root
func (s *Shape) NodeIndex(level int, index uint64) uint64 {
	for below := range level {
		index += s.spans[s.Depth()-below]
	}
	return index
}

// covering returns how many nodes of a level have one of the first size slots under them.
func (s *Shape) covering(level int, size uint64) uint64 {
	if level > s.Height(size) {
		return 0
	}
	return (size + s.spans[level] - 1) / s.spans[level]
}
