package proofjson

import (
	"errors"
	"fmt"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// zk-kit's circuits hash the first depth siblings, even those that are 0, and ignore the rest.
// So depth is the length of the path, which in a lean tree can be less than the tree's height.

type circomInputs struct {
	Leaf     field.Element   `json:"leaf"`
	Depth    int             `json:"depth"`
	Index    uint64          `json:"index"`
	Siblings []field.Element `json:"siblings"`
}

type noirInputs struct {
	Leaf  field.Element `json:"leaf"`
	Depth int           `json:"depth"`
	// Indices are bools in newer versions of the circuit, and u1 in older ones. Noir reads 0 and 1 as either.
	Indices  []int           `json:"indices"`
	Siblings []field.Element `json:"siblings"`
}

func circomInputsOf(proof tree.Proof, size int) circomInputs {
	return circomInputs{proof.Leaf, len(proof.Siblings), pathNumber(proof.PathIndices, 2), padded(proof.Siblings, size)}
}

func noirInputsOf(proof tree.Proof, size int) noirInputs {
	return noirInputs{proof.Leaf, len(proof.Siblings), padded(proof.PathIndices, size), padded(proof.Siblings, size)}
}

// padded returns a copy of list, with zeros added up to size.
func padded[T any](list []T, size int) []T {
	longer := make([]T, max(size, len(list)))
	copy(longer, list)
	return longer
}

// maxPathLength is what the index of a tree.Proof can spell.
const maxPathLength = 64

// decodeInputs reads the inputs of either circuit, and computes the root as the circuit does.
func decodeInputs(data []byte, hash tree.Hash) (tree.Proof, error) {
	var file struct {
		Leaf         *field.Element
		Depth, Index *small
		Indices      []small
		Siblings     []field.Element
	}
	switch err := unmarshal(data, &file); {
	case err != nil:
		return tree.Proof{}, err
	case file.Leaf == nil || file.Depth == nil || file.Siblings == nil || file.Index == nil && file.Indices == nil:
		return tree.Proof{}, errors.New("it lacks leaf, depth, siblings, or index or indices")
	case file.Index != nil && file.Indices != nil:
		return tree.Proof{}, errors.New("it mixes the fields of two formats")
	case file.Indices != nil && len(file.Indices) != len(file.Siblings):
		return tree.Proof{}, fmt.Errorf("it has %d indices, but %d siblings", len(file.Indices), len(file.Siblings))
	case *file.Depth > small(min(len(file.Siblings), maxPathLength)):
		return tree.Proof{}, fmt.Errorf("depth %d is more than its %d siblings, or than %d", *file.Depth, len(file.Siblings), maxPathLength)
	case file.Index != nil && *file.Index>>*file.Depth != 0:
		return tree.Proof{}, fmt.Errorf("index %d is too large for depth %d", *file.Index, *file.Depth)
	}
	// Only in a lean tree can a leaf be the root. Otherwise the inputs do not tell the kind of tree.
	proof := tree.Proof{Root: *file.Leaf, Leaf: *file.Leaf, Siblings: file.Siblings[:*file.Depth], PathIndices: []int{}, Lean: *file.Depth == 0, Hash: hash}
	for level, sibling := range proof.Siblings {
		var side small
		if file.Index != nil {
			side = *file.Index >> level & 1
		} else {
			side = file.Indices[level]
		}
		switch side {
		case 0:
			proof.Root = hash.Node(proof.Root, sibling)
		case 1:
			proof.Root = hash.Node(sibling, proof.Root)
		default:
			return tree.Proof{}, fmt.Errorf("indices has %d, which is neither 0 nor 1", side)
		}
		proof.PathIndices = append(proof.PathIndices, int(side))
	}
	proof.Index = pathNumber(proof.PathIndices, 2)
	return proof, nil
}
