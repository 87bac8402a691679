// Package poseidon is circomlib's Poseidon hash over the BN254 scalar field.
//
// The hashes of 2 to 5 inputs have their own implementation, which on amd64 with
// AVX-512 computes eight at once. Each derives its constants on first use, and
// does not allocate after that. The build tag purego turns all assembly off.
// Other numbers of inputs go to go-iden3-crypto. Nothing here promises constant
// time: a tree's nodes are public.
package poseidon

import (
	"fmt"
	"math/big"

	iden3 "github.com/iden3/go-iden3-crypto/poseidon"

	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/internal/hasher"
)

// MaxInputs is the most elements that one hash takes.
const MaxInputs = 16

func isTuned(inputs int) bool { return 2 <= inputs && inputs < len(hasher.Poseidon) }

// Hash returns the hash of 1 to MaxInputs elements, and panics on any other number.
func Hash(inputs ...field.Element) field.Element {
	if isTuned(len(inputs)) {
		return hasher.Poseidon[len(inputs)].Hash(inputs...)
	}
	numbers := make([]*big.Int, len(inputs))
	for i, input := range inputs {
		numbers[i] = input.Big()
	}
	sum, err := iden3.Hash(numbers)
	if err != nil {
		panic(fmt.Errorf("poseidon: %w", err))
	}
	hash, _ := field.FromBig(sum) // a hash is in the field
	return hash
}

// HashLevel sets each parent to the hash of its arity children, which is several
// times faster than calling Hash for each. A large level is spread over all cores.
// It panics unless len(children) is arity*len(parents). The slices must not overlap.
func HashLevel(parents, children []field.Element, arity int) {
	if isTuned(arity) {
		hasher.Poseidon[arity].Level(parents, children)
		return
	}
	hasher.Spread(parents, children, arity, func(parents, children []field.Element) {
		for i := range parents {
			parents[i] = Hash(children[i*arity:][:arity]...)
		}
	})
}
