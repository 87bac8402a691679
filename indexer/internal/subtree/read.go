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
)

// checkedWhole is the most filled slots of a set that is hashed from all its leaves.
const checkedWhole = 4096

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
	bands []*band
	above []byte
}

// band is the levels from a row of the reply up to top. A group is the nodes of that row which are under one node of top.
type band struct {
	row span
	top int
	// groups has those that were kept, and hashed all their levels, by the index of that node.
	groups map[uint64][]byte
	hashed map[uint64][][]field.Element
}

// Read keeps only the nodes that the wanted slots need. Nothing that the server can see depends on which those are:
// it reads to the end at one pace, and only then judges any node.
//
// It then checks the first slot's path. A small set is one group, so that checks it whole, and it fails for all its slots alike.
// For a larger set it shows that a lean tree is as high as the reply says, so a small one cannot pose as large.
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
	if err := p.readNodes(r, q.Leaf); err != nil {
		return nil, cutShort(err)
	}
	if _, err := r.ReadByte(); !errors.Is(err, io.EOF) {
		return nil, cmp.Or(err, fmt.Errorf("%w: the subtree is longer than its header says", tree.ErrInvalidProof))
	}
	if p.size > 0 {
		_, err = p.path(p.firstSlot())
	}
	return p, err
}

// Shape returns the one that the reply states.
func (p *Paths) Shape() *tree.Shape { return p.shape }

func (p *Paths) firstSlot() uint64 { return p.number << p.height }

func cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (h header) open(q Query) (*Paths, error) {
	if h.Format != formatOf(h.Hash) || h.Lean > 1 {
		return nil, errors.New("the subtree is in an unknown format")
	}
	root, rootErr := field.FromBytes(h.Root)
	zero, zeroErr := field.FromBytes(h.Zero)
	shape, err := chain.Identity{Depth: int(h.Depth), ZeroValue: zero, Lean: h.Lean == 1, Hash: h.Hash}.Shape()
	if err := cmp.Or(rootErr, zeroErr, err); err != nil {
		return nil, err
	}
	l, err := layoutOf(shape, h.Size, q.Height, q.Number)
	if err != nil || l.height != int(h.Height) || h.Size > shape.Capacity() || zero != shape.Zero(0) {
		return nil, errors.New("the subtree is another than was asked for")
	}
	return &Paths{Version: h.Version, Block: h.Block, Root: root, Indices: slices.Clone(q.Indices), layout: l}, nil
}

func (p *Paths) readNodes(r *bufio.Reader, sought *field.Element) error {
	if sought != nil && *sought == p.shape.Zero(0) {
		sought = nil // it is never a member
	}
	rows, levels := p.rows(), stride
	if rows[0].count <= checkedWhole {
		levels = max(p.height, 1)
	}
	for _, row := range rows {
		if row.level%levels != 0 {
			if _, err := r.Discard(int(row.count) * field.Size); err != nil {
				return err
			}
			continue
		}
		b := &band{row: row, top: min(row.level+levels, p.height), groups: map[uint64][]byte{}, hashed: map[uint64][][]field.Element{}}
		if err := p.readBand(r, b, sought); err != nil {
			return err
		}
		p.bands = append(p.bands, b)
		sought = nil
	}
	p.above = make([]byte, len(p.siblings())*field.Size)
	_, err := io.ReadFull(r, p.above)
	return err
}

func (p *Paths) readBand(r io.Reader, b *band, sought *field.Element) error {
	wanted := map[uint64]bool{p.firstSlot() >> b.top: true}
	for _, index := range p.Indices {
		wanted[index>>b.top] = true
	}
	var word [field.Size]byte
	if sought != nil {
		word = sought.Bytes()
	}
	width := uint64(1) << (b.top - b.row.level)
	buffer := make([]byte, min(width, b.row.count)*field.Size)
	found := false
	for first, end := b.row.first, b.row.first+b.row.count; first < end; first += width {
		nodes := buffer[:min(width, end-first)*field.Size]
		if _, err := io.ReadFull(r, nodes); err != nil {
			return err
		}
		for i := 0; sought != nil && i < len(nodes); i += field.Size { // it goes on after a find, to keep one pace
			if [field.Size]byte(nodes[i:]) == word && !found {
				p.Indices = append(p.Indices, first+uint64(i/field.Size))
				wanted[first/width] = true
				found = true
			}
		}
		if wanted[first/width] {
			b.groups[first/width] = slices.Clone(nodes)
		}
	}
	return nil
}
