package tree

import "github.com/treeline/treeline/tree/field"

// CountHashes makes the shape add each hash that a draft computes to count.
func (s *Shape) CountHashes(count *int) {
	hashLevel := s.hashLevel
	s.hashLevel = func(parents, children []field.Element, arity int) {
		*count += len(parents)
		hashLevel(parents, children, arity)
	}
}
