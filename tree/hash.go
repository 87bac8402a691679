package tree

import (
	"fmt"
	"strings"

	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/internal/hasher"
	"github.com/treeline/treeline/tree/poseidon"
)

// Hash is the function that makes a node of its children. All are over BN254's scalar field. As text, it is its name.
type Hash uint8

// The hashes. Stored data has their numbers.
const (
	// Poseidon is circomlib's. Only it takes more than two children.
	Poseidon Hash = iota
	// Poseidon2Noir is Noir's Poseidon2::hash of two inputs.
	Poseidon2Noir
	// Poseidon2World is World ID's: Poseidon2 of width 2, with the left child added to the first word.
	Poseidon2World
	// MiMCSponge is circomlib's, as the classic mixers use it.
	MiMCSponge
	// MiMC7 is circomlib's hash of a list, with the key 0.
	MiMC7
)

var hashes = [...]struct {
	name   string
	hasher *hasher.Hasher
}{
	Poseidon:       {"poseidon", hasher.Poseidon[2]},
	Poseidon2Noir:  {"poseidon2-noir", hasher.Poseidon2Noir},
	Poseidon2World: {"poseidon2-world", hasher.Poseidon2World},
	MiMCSponge:     {"mimc-sponge", hasher.MiMCSponge},
	MiMC7:          {"mimc7", hasher.MiMC7},
}

// Hashes returns all that there are.
func Hashes() (all []Hash) {
	for h := range hashes {
		all = append(all, Hash(h))
	}
	return all
}

// ParseHash returns the hash of a name, such as "poseidon2-noir".
func ParseHash(name string) (Hash, error) {
	var names []string
	for _, h := range Hashes() {
		if h.String() == name {
			return h, nil
		}
		names = append(names, h.String())
	}
	return 0, fmt.Errorf("unknown hash %.40q: choose %s", name, strings.Join(names, ", "))
}

func (h Hash) known() bool { return int(h) < len(hashes) }

// String returns the name.
func (h Hash) String() string {
	if !h.known() {
		return fmt.Sprintf("hash %d", uint8(h))
	}
	return hashes[h].name
}

// MarshalText returns the name.
func (h Hash) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// UnmarshalText reads a name.
func (h *Hash) UnmarshalText(name []byte) (err error) {
	*h, err = ParseHash(string(name))
	return err
}

// Node returns the parent of two nodes.
func (h Hash) Node(left, right field.Element) field.Element {
	return hashes[h].hasher.Hash(left, right)
}

// Level sets each parent to the Node of its two children, which is several times faster than one by one.
// A large level is spread over all cores. It panics unless there are twice as many children.
// The slices must not overlap.
func (h Hash) Level(parents, children []field.Element) { hashes[h].hasher.Level(parents, children) }

// parent is Node for any number of children that the hash takes.
func (h Hash) parent(children []field.Element) field.Element {
	if h == Poseidon {
		return poseidon.Hash(children...)
	}
	return h.Node(children[0], children[1])
}
