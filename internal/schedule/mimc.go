package schedule

import (
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"github.com/iden3/go-iden3-crypto/keccak256"
)

// mimcConstants returns circomlib's: 0, and then a chain of hashes of the seed's hash.
func mimcConstants(seed string, rounds int) []fr.Element {
	constants, digest := make([]fr.Element, rounds), keccak256.Hash([]byte(seed))
	for round := 1; round < rounds; round++ {
		digest = keccak256.Hash(digest)
		constants[round].SetBytes(digest)
	}
	return constants
}

// MiMCSponge returns the schedule of circomlib's sponge with the key 0. It adds each
// input to the left word of a Feistel network, and permutes. The hash is the left word.
func MiMCSponge() Schedule {
	constants := mimcConstants("mimcsponge", 220)
	constants[len(constants)-1].SetZero()
	var d deriver
	first, second := d.children()
	var left, right affine
	for _, input := range []affine{first, second} {
		left = left.add(input)
		for _, constant := range constants {
			x, y := d.raise(left.shifted(constant), 5)
			left = right.add(y)
			right = x.shifted(*constant.Neg(&constant)) // the old left, as one term
		}
		left, right = right, left // the last round does not swap
	}
	d.keep(left)
	return d.steps
}

// MiMC7 returns the schedule of circomlib's hash of a list. It starts with the key 0. The next
// key is the sum of a key, an input, and the input's encryption. The hash is the last key.
func MiMC7() Schedule {
	constants := mimcConstants("mimc", 91)
	var d deriver
	first, second := d.children()
	var key affine
	for _, input := range []affine{first, second} {
		word := input
		for _, constant := range constants {
			_, word = d.raise(word.add(key).shifted(constant), 7)
		}
		encrypted := word.add(key)
		key = d.keep(key.add(input).add(encrypted))
	}
	return d.steps
}
