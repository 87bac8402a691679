// Package subtree is the wire format of GET /v1/subtrees, which docs/api.md describes: a header,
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

const (
	format = 1
	// stride is how many levels lie between two that are sent.
	stride = 4
)

// header is as it is on the wire.
type header struct {
	Format, Lean, Depth, Height uint8
	_                           [4]byte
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
		Format: format, Depth: uint8(shape.Depth()), Height: uint8(l.height),
		Version: version, Size: l.size, Block: block, Root: root.Bytes(), Zero: shape.Zero(0).Bytes(),
	}
	if shape.Lean() {
		h.Lean = 1
	}
	encoded, err := binary.Append(nil, binary.BigEndian, h)
	return Reply{encoded, t, append(l.rows(), l.siblings()...)}, err
}

// Len returns how many bytes Send writes.
func (r Reply) Len() uint64 {
	length := uint64(len(r.Header))
	for _, s := range r.spans {
		length += s.count * field.Size
	}
	return length
}

// Send writes the reply in pieces of about 32 KiB.
func (r Reply) Send(w io.Writer) error {
	const piece = 32 << 10
	nodes := make([]field.Element, min(piece, r.Len())/field.Size)
	pending := append([]byte(nil), r.Header...)
	for _, s := range r.spans {
		for s.count > 0 {
			some := nodes[:min(s.count, uint64(len(nodes)))]
			if err := r.tree.Nodes(s.level, s.first, some); err != nil {
				return err
			}
			s.first, s.count = s.first+uint64(len(some)), s.count-uint64(len(some))
			if len(pending) >= piece {
				if _, err := w.Write(pending); err != nil {
					return err
				}
				pending = pending[:0]
			}
			for _, node := range some {
				word := node.Bytes()
				pending = append(pending, word[:]...)
			}
		}
	}
	_, err := w.Write(pending)
	return err
}
