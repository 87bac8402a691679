//go:build !amd64 || purego

package poseidon

import "github.com/treeline/treeline/tree/field"

func hashPairs(parents, children []field.Element) { hashPairsPortably(parents, children) }
