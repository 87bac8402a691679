// Package naive is the reference that tests compare Treeline with: a list of
// leaves, hashed from scratch by package reference whenever it is asked.
package naive

import (
	"slices"

	"github.com/treeline/treeline/internal/test/reference"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Tree is changed by writing to Leaves. A removed leaf holds Zero.
type Tree struct {
	Depth, Arity int
	Zero         field.Element
	Leaves       []field.Element
	Lean         bool
	Hash         tree.Hash
}

// New returns an empty tree.
func New(depth, arity int, zero field.Element) *Tree {
	return &Tree{Depth: depth, Arity: arity, Zero: zero}
}

// NewLean returns an empty LeanIMT.
func NewLean(depth int) *Tree { return &Tree{Depth: depth, Arity: 2, Lean: true} }

// Of returns an empty tree of a shape.
func Of(shape *tree.Shape) *Tree {
	return &Tree{Depth: shape.Depth(), Arity: shape.Arity(), Zero: shape.Zero(0), Lean: shape.Lean(), Hash: shape.Hash()}
}

// With returns the tree, which from now on has another hash.
func (t *Tree) With(hash tree.Hash) *Tree {
	t.Hash = hash
	return t
}

// leanLevels ends with the root's, and pads nothing.
func (t *Tree) leanLevels() [][]field.Element {
	levels := [][]field.Element{slices.Clone(t.Leaves)}
	for nodes := levels[0]; len(nodes) > 1; levels = append(levels, nodes) {
		var parents []field.Element
		for children := range slices.Chunk(nodes, 2) {
			if parents = append(parents, children[0]); len(children) == 2 {
				parents[len(parents)-1] = t.parent(children...)
			}
		}
		nodes = parents
	}
	return levels
}

// Clone returns a copy that shares nothing with t.
func (t *Tree) Clone() *Tree {
	return &Tree{t.Depth, t.Arity, t.Zero, slices.Clone(t.Leaves), t.Lean, t.Hash}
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
			parents = append(parents, t.parent(children...))
		}
		nodes, zero = parents, t.parent(slices.Repeat([]field.Element{zero}, t.Arity)...)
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
type Proof tree.Proof

// Proof returns the proof of a filled slot.
func (t *Tree) Proof(index uint64) Proof { return t.Prover()(index) }

// Prover is Proof for many slots of a tree that does not change meanwhile.
func (t *Tree) Prover() func(index uint64) Proof {
	levels := t.Levels()
	return func(index uint64) Proof {
		proof := Proof{Root: top(levels), Index: index, Leaf: levels[0][index], Siblings: []field.Element{}, PathIndices: []int{}, Lean: t.Lean, Hash: t.Hash}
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

// These are package reference's, which most tests then need not import.
var (
	Hash       = reference.Poseidon
	RandomLeaf = reference.RandomLeaf
	Sequence   = reference.Sequence
)

var nodeHashes = map[tree.Hash]func(left, right field.Element) field.Element{
	tree.Poseidon2Noir:  reference.Poseidon2Noir,
	tree.Poseidon2World: reference.Poseidon2World,
	tree.MiMCSponge:     reference.MiMCSponge,
	tree.MiMC7:          reference.MiMC7,
}

func (t *Tree) parent(children ...field.Element) field.Element {
	if t.Hash == tree.Poseidon {
		return Hash(children...)
	}
	return nodeHashes[t.Hash](children[0], children[1])
}
