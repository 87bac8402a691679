// Package reference has the hashes as their papers state them, with no tuning, and numbers to try them on.
package reference

import (
	"math/big"
	"sync"

	"github.com/iden3/go-iden3-crypto/poseidon"

	"github.com/treeline/treeline/tree/field"
)

// hashes remembers answers by their inputs, which makes hashing from scratch affordable.
var hashes sync.Map

// Poseidon is go-iden3-crypto's.
func Poseidon(inputs ...field.Element) field.Element {
	var key []byte
	for _, input := range inputs {
		b := input.Bytes()
		key = append(key, b[:]...)
	}
	if hash, ok := hashes.Load(string(key)); ok {
		return hash.(field.Element)
	}
	var numbers []*big.Int
	for _, input := range inputs {
		numbers = append(numbers, input.Big())
	}
	sum, err := poseidon.Hash(numbers)
	if err != nil {
		panic(err)
	}
	hash, err := field.FromBig(sum)
	if err != nil {
		panic(err)
	}
	hashes.Store(string(key), hash)
	return hash
}
