// Package subtree is the wire format of GET /v1/subtrees, which OpenAPI describes: a header,
// every fourth level of an aligned subtree, and the siblings of that subtree's root.
package subtree

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// MaxHeight asks for the whole of any tree.
const MaxHeight = 32

// stride is how many levels lie between two that are sent.
const stride = 4

// formatOf gives all hashes but Poseidon a format of their own, which a client that knows only Poseidon refuses.
func formatOf(hash tree.Hash) uint8 {
	if hash == tree.Poseidon {
		return 1
	}
	return 2
}

// header is as it is on the wire.
type header struct {
	Format, Lean, Depth, Height uint8
	Hash                        tree.Hash
	_                           [3]byte
	Version, Size, Block        uint64
	Root, Zero                  [field.Size]byte
}

// span is consecutive nodes of one level.
type span struct {
	level        int
	first, count uint64
}

// layout says which nodes a reply has.
type layout struct {
	shape  *tree.Shape
	size   uint64
	height int // of the subtree
	number uint64
}

func layoutOf(shape *tree.Shape, size uint64, height int, number uint64) (layout, error) {
	if number > (max(size, 1)-1)>>height {
		return layout{}, fmt.Errorf("subtree %d of %d slots: %w", number, uint64(1)<<height, tree.ErrNotFilled)
	}
	return layout{shape, size, min(height, shape.Height(size)), number}, nil
}

// covering counts the nodes of a level that have a filled slot under them.
func (l layout) covering(level int) uint64 { return (l.size + 1<<level - 1) >> level }

func (l layout) hasSibling(level int, index uint64) bool {
	return !l.shape.Lean() || index^1 < l.covering(level)
}

func (l layout) rows() (rows []span) {
	for level := 0; level < max(l.height, 1); level += stride {
		width := uint64(1) << (l.height - level)
		first := l.number * width
		rows = append(rows, span{level, first, min(width, l.covering(level)-first)})
	}
	return rows
}

func (l layout) siblings() (siblings []span) {
	for level := l.height; level < l.shape.Height(l.size); level++ {
		if index := l.number >> (level - l.height); l.hasSibling(level, index) {
			siblings = append(siblings, span{level, index ^ 1, 1})
		}
	}
	return siblings
}

// Reply is a subtree that is ready to be sent.
type Reply struct {
	// Header is the start of the reply. With the subtree's number, it settles all the rest.
	Header []byte
	tree   tree.Reader
	spans  []span
}

// New returns the number-th subtree of 2^height slots, or tree.ErrNotFilled. The height is at most MaxHeight.
func New(t tree.Reader, version, block uint64, height int, number uint64) (Reply, error) {
	shape := t.Shape()
	l, err := layoutOf(shape, t.Size(), height, number)
	if err != nil {
		return Reply{}, err
	}
	root, err := tree.Root(t)
	if err != nil {
		return Reply{}, err
	}
	h := header{
		Format: formatOf(shape.Hash()), Depth: uint8(shape.Depth()), Height: uint8(l.height), Hash: shape.Hash(),
		Version: version, Size: l.size, Block: block, Root: root.Bytes(), Zero: shape.Zero(0).Bytes(),
	}
	if shape.Lean() {
		h.Lean = 1
	}
	encoded, err := binary.Append(nil, binary.BigEndian, h)
	return Reply{encoded, t, append(l.rows(), l.siblings()...)}, err
}

// Len returns how many bytes it has.
func (r Reply) Len() uint64 {
	length := uint64(len(r.Header))
	for _, s := range r.spans {
		length += s.count * field.Size
	}
	return length
}

// Reader returns the reply's bytes. It reads the tree only for those that are asked for.
func (r Reply) Reader() *io.SectionReader { return io.NewSectionReader(r, 0, int64(r.Len())) }

// ReadAt implements io.ReaderAt.
func (r Reply) ReadAt(data []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, fmt.Errorf("offset %d is negative", offset)
	}
	skip := uint64(offset)
	n = copy(data, r.Header[min(skip, uint64(len(r.Header))):])
	skip -= min(skip, uint64(len(r.Header)))
	for _, s := range r.spans {
		if length := s.count * field.Size; skip >= length {
			skip -= length
			continue
		}
		read, err := r.readSpan(data[n:], s, skip)
		n += read
		if err != nil {
			return n, err
		}
		skip = 0
	}
	if n < len(data) {
		return n, io.EOF
	}
	return n, nil
}

// readSpan fills data, as far as it can, with the bytes of a span from an offset on. Either end may be within a node.
func (r Reply) readSpan(data []byte, s span, offset uint64) (n int, err error) {
	if len(data) == 0 {
		return 0, nil
	}
	first := offset / field.Size
	last := min((offset+uint64(len(data))-1)/field.Size, s.count-1)
	nodes := make([]field.Element, last-first+1)
	if err := r.tree.Nodes(s.level, s.first+first, nodes); err != nil {
		return 0, err
	}
	within := offset % field.Size
	for _, node := range nodes {
		word := node.Bytes()
		n += copy(data[n:], word[within:])
		within = 0
	}
	return n, nil
}
