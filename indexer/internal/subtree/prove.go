package subtree

import (
	"fmt"
	"slices"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Prove returns the verified proof of one of p.Indices, or else tree.ErrNotFilled, tree.ErrRemoved or tree.ErrInvalidProof.
func (p *Paths) Prove(index uint64) (tree.Proof, error) {
	if index >= p.size {
		return tree.Proof{}, fmt.Errorf("index %d: %w", index, tree.ErrNotFilled)
	}
	proof, err := p.path(index)
	if err == nil && proof.Leaf == p.shape.Zero(0) {
		return tree.Proof{}, fmt.Errorf("index %d: %w", index, tree.ErrRemoved)
	}
	return proof, err
}

// path returns the verified path of a filled slot, whatever that holds.
func (p *Paths) path(index uint64) (tree.Proof, error) {
	proof := tree.Proof{
		Root: p.Root, Index: index, Siblings: []field.Element{}, PathIndices: []int{}, Lean: p.shape.Lean(), Hash: p.shape.Hash(),
	}
	add := func(level int, sibling field.Element) {
		proof.Siblings = append(proof.Siblings, sibling)
		proof.PathIndices = append(proof.PathIndices, int(index>>level%2))
	}
	for _, b := range p.bands {
		levels, err := b.levelsOf(index>>b.top, p.shape)
		if err != nil {
			return tree.Proof{}, err
		}
		slot := index % (1 << b.top)
		if b.row.level == 0 {
			proof.Leaf = levels[0][slot]
		}
		for level := b.row.level; level < b.top; level++ {
			nodes := levels[level-b.row.level]
			if sibling := slot>>level ^ 1; sibling < uint64(len(nodes)) {
				add(level, nodes[sibling])
			}
		}
	}
	above, err := elements(p.above)
	if err != nil {
		return tree.Proof{}, err
	}
	for i, sibling := range p.siblings() {
		add(sibling.level, above[i])
	}
	if top := topOf(proof); top != p.Root {
		return tree.Proof{}, fmt.Errorf("%w: the subtree leads to %s, not to the root", tree.ErrInvalidProof, top)
	}
	return proof, nil
}

// topOf hashes a path. Unlike Proof.Verify, it also takes that of a removed leaf.
func topOf(path tree.Proof) field.Element {
	node := path.Leaf
	for i, sibling := range path.Siblings {
		pair := [2]field.Element{sibling, sibling}
		pair[path.PathIndices[i]] = node
		node = path.Hash.Node(pair[0], pair[1])
	}
	return node
}

// levelsOf returns a group's nodes, and the levels above them. In a tree of fixed depth, each node has a sibling there.
func (b *band) levelsOf(group uint64, shape *tree.Shape) ([][]field.Element, error) {
	if levels := b.hashed[group]; levels != nil {
		return levels, nil
	}
	nodes, err := elements(b.groups[group])
	if err != nil {
		return nil, err
	}
	var levels [][]field.Element
	for level := b.row.level; level < b.top; level++ {
		if len(nodes)%2 == 1 && !shape.Lean() {
			nodes = append(nodes, shape.Zero(level))
		}
		levels = append(levels, nodes)
		nodes = parentsOf(nodes, shape.Hash())
	}
	b.hashed[group] = append(levels, nodes)
	return b.hashed[group], nil
}

// parentsOf moves a last node with no sibling up unchanged.
func parentsOf(nodes []field.Element, hash tree.Hash) []field.Element {
	parents := make([]field.Element, len(nodes)/2)
	hash.Level(parents, nodes[:2*len(parents)])
	return append(parents, nodes[2*len(parents):]...)
}

func elements(words []byte) (nodes []field.Element, _ error) {
	for word := range slices.Chunk(words, field.Size) {
		node, err := field.FromBytes([field.Size]byte(word))
		if err != nil {
			return nil, fmt.Errorf("%w: %w", tree.ErrInvalidProof, err)
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}
