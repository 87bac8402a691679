package subtree

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

// Query is the subtree that was asked for, and the slots in it that are wanted.
type Query struct {
	Height  int
	Number  uint64
	Indices []uint64
	// Leaf, if set, adds the lowest slot that holds it.
	Leaf *field.Element
}

// Paths is what Read keeps of a reply.
type Paths struct {
	Version, Block uint64
	Root           field.Element
	// Indices are those of the query, and that of its Leaf if a live slot holds it.
	Indices []uint64

	layout
	groups map[place][]byte // by their first node
	above  []byte
}

type place struct {
	level int
	index uint64
}

// Read keeps only the nodes that the wanted slots need. It reads to the end and judges no node
// whatever is wanted, as the server could tell the slot from where its client stops.
func Read(body io.Reader, q Query) (*Paths, error) {
	r := bufio.NewReaderSize(body, 32<<10)
	var h header
	if err := binary.Read(r, binary.BigEndian, &h); err != nil {
		return nil, cutShort(err)
	}
	p, err := h.open(q)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", tree.ErrInvalidProof, err)
	}
	if q.Leaf != nil && *q.Leaf == p.shape.Zero(0) {
		q.Leaf = nil // it is never a member
	}
	for _, row := range p.rows() {
		if err := p.readRow(r, row, q.Leaf); err != nil {
			return nil, cutShort(err)
		}
		q.Leaf = nil
	}
	p.above = make([]byte, len(p.siblings())*field.Size)
	if _, err := io.ReadFull(r, p.above); err != nil {
		return nil, cutShort(err)
	}
	if _, err := r.ReadByte(); !errors.Is(err, io.EOF) {
		return nil, cmp.Or(err, fmt.Errorf("%w: the subtree is longer than its header says", tree.ErrInvalidProof))
	}
	return p, nil
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (h header) open(q Query) (*Paths, error) {
	if h.Format != format || h.Lean > 1 {
		return nil, errors.New("the subtree is in an unknown format")
	}
	root, rootErr := field.FromBytes(h.Root)
	zero, zeroErr := field.FromBytes(h.Zero)
	shape, err := chain.Identity{Depth: int(h.Depth), ZeroValue: zero, Lean: h.Lean == 1}.Shape()
	if err := cmp.Or(rootErr, zeroErr, err); err != nil {
		return nil, err
	}
	l, err := layoutOf(shape, h.Size, q.Height, q.Number)
	if err != nil || l.height != int(h.Height) || h.Size > shape.Capacity() {
		return nil, errors.New("the subtree is another than was asked for")
	}
	return &Paths{Version: h.Version, Block: h.Block, Root: root, Indices: slices.Clone(q.Indices), layout: l, groups: map[place][]byte{}}, nil
}

func (p *Paths) readRow(r io.Reader, row span, sought *field.Element) error {
	wanted := map[uint64]bool{}
	for _, index := range p.Indices {
		wanted[p.groupOf(row.level, index).index] = true
	}
	var word [field.Size]byte
	if sought != nil {
		word = sought.Bytes()
	}
	buffer, found := make([]byte, group*field.Size), false
	for first, end := row.first, row.first+row.count; first < end; first += group {
		nodes := buffer[:min(group, end-first)*field.Size]
		if _, err := io.ReadFull(r, nodes); err != nil {
			return err
		}
		for i := 0; sought != nil && i < len(nodes); i += field.Size { // it goes on after a find, to keep one pace
			if [field.Size]byte(nodes[i:]) == word && !found {
				p.Indices, wanted[first], found = append(p.Indices, first+uint64(i/field.Size)), true, true
			}
		}
		if wanted[first] {
			p.groups[place{row.level, first}] = slices.Clone(nodes)
		}
	}
	return nil
}

// groupOf returns the first of the nodes that share an ancestor with a slot on the next level that is sent.
func (l layout) groupOf(level int, slot uint64) place {
	top := min(level+stride, l.height)
	return place{level, slot >> top << (top - level)}
}

// Prove returns the verified proof of one of p.Indices, or else tree.ErrNotFilled, tree.ErrRemoved or tree.ErrInvalidProof.
func (p *Paths) Prove(index uint64) (tree.Proof, error) {
	if index >= p.size {
		return tree.Proof{}, fmt.Errorf("index %d: %w", index, tree.ErrNotFilled)
	}
	proof := tree.Proof{Root: p.Root, Index: index, Siblings: []field.Element{}, PathIndices: []int{}, Lean: p.shape.Lean()}
	var top field.Element
	for _, row := range p.rows() {
		start := p.groupOf(row.level, index)
		nodes, err := elements(p.groups[start])
		if err != nil {
			return tree.Proof{}, err
		}
		own := index>>row.level - start.index
		if row.level == 0 {
			proof.Leaf, top = nodes[own], nodes[own]
		}
		nodes[own] = top // so that the chain of hashes is unbroken, whatever was sent in its place
		for level := row.level; level < min(row.level+stride, p.height); level, own = level+1, own/2 {
			if len(nodes)%2 == 1 && !proof.Lean {
				nodes = append(nodes, p.shape.Zero(level))
			}
			if own^1 < uint64(len(nodes)) {
				proof.Siblings, proof.PathIndices = append(proof.Siblings, nodes[own^1]), append(proof.PathIndices, int(own%2))
			}
			nodes = parentsOf(nodes)
		}
		top = nodes[0]
	}
	above, err := elements(p.above)
	if err != nil {
		return tree.Proof{}, err
	}
	for i, sibling := range p.siblings() {
		side, pair := index>>sibling.level%2, [2]field.Element{above[i], above[i]}
		pair[side] = top
		top = poseidon.Hash(pair[:]...)
		proof.Siblings, proof.PathIndices = append(proof.Siblings, above[i]), append(proof.PathIndices, int(side))
	}
	switch {
	case top != p.Root:
		return tree.Proof{}, fmt.Errorf("%w: the subtree leads to %s, not to the root", tree.ErrInvalidProof, top)
	case proof.Leaf == p.shape.Zero(0):
		return tree.Proof{}, fmt.Errorf("index %d: %w", index, tree.ErrRemoved)
	}
	return proof, nil
}

// parentsOf moves a last node with no sibling up unchanged.
func parentsOf(nodes []field.Element) (parents []field.Element) {
	for pair := range slices.Chunk(nodes, 2) {
		if len(pair) == 1 {
			return append(parents, pair[0])
		}
		parents = append(parents, poseidon.Hash(pair...))
	}
	return parents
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
