//go:build !amd64 || purego

package poseidon

import "github.com/treeline/treeline/tree/field"

func hashGroups(parents, children []field.Element, arity int) {
	hashGroupsPortably(parents, children, arity)
}
