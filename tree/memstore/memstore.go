// Package memstore keeps a tree in memory, as a map from node index to node.
package memstore

import (
	"iter"
	"maps"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Store is a tree.Store.
type Store struct {
	shape *tree.Shape
	size  uint64
	nodes map[uint64]field.Element
}

// New returns an empty store.
func New(shape *tree.Shape) *Store {
	return &Store{shape: shape, nodes: map[uint64]field.Element{}}
}

// Shape implements tree.Reader.
func (s *Store) Shape() *tree.Shape { return s.shape }

// Size implements tree.Reader.
func (s *Store) Size() uint64 { return s.size }

// Nodes implements tree.Reader.
func (s *Store) Nodes(level int, first uint64, dst []field.Element) error {
	key := s.shape.NodeIndex(level, first)
	for i := range dst {
		node, stored := s.nodes[key+uint64(i)]
		if !stored {
			node = s.shape.Zero(level)
		}
		dst[i] = node
	}
	return nil
}

// Commit implements tree.Store.
func (s *Store) Commit(delta *tree.Delta) error {
	for run := range delta.Writes() {
		key, zero := s.shape.NodeIndex(run.Level, run.First), s.shape.Zero(run.Level)
		for i, node := range run.Nodes {
			if node == zero {
				delete(s.nodes, key+uint64(i))
			} else {
				s.nodes[key+uint64(i)] = node
			}
		}
	}
	s.size = delta.Size()
	return nil
}

// All yields the stored nodes with their tree.Shape.NodeIndex, in no order.
func (s *Store) All() iter.Seq2[uint64, field.Element] { return maps.All(s.nodes) }
