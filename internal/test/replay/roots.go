package replay

import (
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

// leanRoots returns the root of a lean tree after each step leaves. It folds
// the peaks of all those sizes together, since a level hashes far faster than a path.
func leanRoots(leaves []field.Element, step int) []field.Element {
	roots := make([]field.Element, len(leaves)/step)
	for level, nodes := 0, leaves; len(nodes) > 0; level, nodes = level+1, hashPairs(nodes) {
		var pairs []field.Element
		var folded []int
		for i := range roots {
			switch size := (i + 1) * step; {
			case size>>level&1 == 0: // no peak at this level
			case size%(1<<level) == 0: // the lowest peak
				roots[i] = nodes[size>>level-1]
			default:
				pairs, folded = append(pairs, nodes[size>>level-1], roots[i]), append(folded, i)
			}
		}
		for i, root := range hashPairs(pairs) {
			roots[folded[i]] = root
		}
	}
	return roots
}

func hashPairs(nodes []field.Element) []field.Element {
	parents := make([]field.Element, len(nodes)/2)
	poseidon.HashLevel(parents, nodes[:2*len(parents)], 2)
	return parents
}
