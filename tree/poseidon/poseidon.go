// Package poseidon is circomlib's Poseidon hash over the BN254 scalar field.
package poseidon

import (
	"fmt"
	"math/big"

	iden3 "github.com/iden3/go-iden3-crypto/poseidon"

	"github.com/treeline/treeline/tree/field"
)

// MaxInputs is the most elements that one hash takes.
const MaxInputs = 16

// Hash returns the hash of 1 to MaxInputs elements, and panics on any other number.
func Hash(inputs ...field.Element) field.Element {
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

// HashLevel sets each parent to the hash of its arity children. It panics unless
// len(children) is arity*len(parents). The slices must not overlap.
func HashLevel(parents, children []field.Element, arity int) {
	if len(children) != arity*len(parents) {
		panic(fmt.Sprintf("poseidon: %d children for %d parents of arity %d", len(children), len(parents), arity))
	}
	for i := range parents {
		parents[i] = Hash(children[i*arity : (i+1)*arity]...)
	}
}
