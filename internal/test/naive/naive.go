// Package naive is the reference that tests compare Treeline with: a list of
// leaves, hashed from scratch by go-iden3-crypto whenever it is asked.
package naive

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/iden3/go-iden3-crypto/poseidon"

	"github.com/treeline/treeline/tree/field"
)

// Tree is changed by writing to Leaves. A removed leaf holds Zero.
type Tree struct {
	Depth, Arity int
	Zero         field.Element
	Leaves       []field.Element
	Lean         bool
}

// New returns an empty tree.
func New(depth, arity int, zero field.Element) *Tree {
	return &Tree{Depth: depth, Arity: arity, Zero: zero}
}

// NewLean returns an empty LeanIMT.
func NewLean(depth int) *Tree { return &Tree{Depth: depth, Arity: 2, Lean: true} }

// Of returns an empty tree of a tree.Shape.
func Of(shape interface {
	Depth() int
	Arity() int
	Zero(level int) field.Element
	Lean() bool
},
) *Tree {
	return &Tree{Depth: shape.Depth(), Arity: shape.Arity(), Zero: shape.Zero(0), Lean: shape.Lean()}
}

// leanLevels ends with the root's, and pads nothing.
func (t *Tree) leanLevels() [][]field.Element {
	levels := [][]field.Element{slices.Clone(t.Leaves)}
	for nodes := levels[0]; len(nodes) > 1; levels = append(levels, nodes) {
		var parents []field.Element
		for children := range slices.Chunk(nodes, 2) {
			if parents = append(parents, children[0]); len(children) == 2 {
				parents[len(parents)-1] = Hash(children...)
			}
		}
		nodes = parents
	}
	return levels
}

// Clone returns a copy that shares nothing with t.
func (t *Tree) Clone() *Tree {
	return &Tree{t.Depth, t.Arity, t.Zero, slices.Clone(t.Leaves), t.Lean}
}

// Levels returns the nodes from the leaves up, each level padded to whole groups.
func (t *Tree) Levels() [][]field.Element {
	if t.Lean {
		return t.leanLevels()
	}
	var levels [][]field.Element
	nodes, zero := slices.Clone(t.Leaves), t.Zero
	for range t.Depth {
		for len(nodes) == 0 || len(nodes)%t.Arity != 0 {
			nodes = append(nodes, zero)
		}
		levels = append(levels, nodes)
		var parents []field.Element
		for children := range slices.Chunk(nodes, t.Arity) {
			parents = append(parents, Hash(children...))
		}
		nodes, zero = parents, Hash(slices.Repeat([]field.Element{zero}, t.Arity)...)
	}
	return append(levels, nodes)
}

// Root returns the root.
func (t *Tree) Root() field.Element { return top(t.Levels()) }

func top(levels [][]field.Element) field.Element {
	return append(levels[len(levels)-1], field.Element{})[0]
}

// Siblings returns the siblings of a filled slot, from the leaf upward.
func (t *Tree) Siblings(index uint64) []field.Element { return t.Proof(index).Siblings }

// Proof converts to a tree.Proof.
type Proof struct {
	Root        field.Element
	Index       uint64
	Leaf        field.Element
	Siblings    []field.Element
	PathIndices []int
	Lean        bool
}

// Proof returns the proof of a filled slot.
func (t *Tree) Proof(index uint64) Proof { return t.Prover()(index) }

// Prover is Proof for many slots of a tree that does not change meanwhile.
func (t *Tree) Prover() func(index uint64) Proof {
	levels := t.Levels()
	return func(index uint64) Proof {
		proof := Proof{Root: top(levels), Index: index, Leaf: levels[0][index], Siblings: []field.Element{}, PathIndices: []int{}, Lean: t.Lean}
		at := int(index)
		for _, nodes := range levels[:len(levels)-1] {
			if first := at - at%t.Arity; first+t.Arity <= len(nodes) {
				proof.Siblings = append(append(proof.Siblings, nodes[first:at]...), nodes[at+1:first+t.Arity]...)
				proof.PathIndices = append(proof.PathIndices, at-first)
			}
			at /= t.Arity
		}
		return proof
	}
}

// Live returns the indices of the leaves that have not been removed.
func (t *Tree) Live() []uint64 {
	var live []uint64
	for i, leaf := range t.Leaves {
		if leaf != t.Zero {
			live = append(live, uint64(i))
		}
	}
	return live
}

// hashes remembers answers by their inputs, which makes hashing from scratch affordable.
var hashes sync.Map

// Hash is go-iden3-crypto's Poseidon.
func Hash(inputs ...field.Element) field.Element {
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

var topLimb = new(big.Int).Rsh(field.Modulus(), 192).Uint64()

// RandomLeaf draws uniformly from the field.
func RandomLeaf(r *rand.Rand) field.Element {
	for {
		limbs := [4]uint64{r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64() >> 2}
		if limbs[3] > topLimb { // spares FromLimbs the wording of an error
			continue
		}
		if leaf, err := field.FromLimbs(limbs); err == nil {
			return leaf
		}
	}
}

// Sequence returns the leaves first, first+1, ... last.
func Sequence(first, last uint64) []field.Element {
	var leaves []field.Element
	for n := first; n <= last; n++ {
		leaves = append(leaves, field.FromUint64(n))
	}
	return leaves
}

// EdgeValues returns elements at the ends of the field, and at the seams of 29, 52 and 64-bit limbs.
func EdgeValues() []field.Element {
	one, p := big.NewInt(1), field.Modulus()
	numbers := []*big.Int{new(big.Int).Sub(p, one), new(big.Int).Rsh(p, 1)}
	for _, bit := range []uint{1, 29, 52, 64, 104, 128, 208, 232, 253} {
		power := new(big.Int).Lsh(one, bit)
		numbers = append(numbers, power, new(big.Int).Sub(power, one), new(big.Int).Sub(p, power))
	}
	edges := make([]field.Element, len(numbers)+1) // the last stays 0
	for i, n := range numbers {
		edges[i], _ = field.FromBig(n) // all are in the field
	}
	return edges
}
