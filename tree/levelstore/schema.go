package levelstore

import (
	"encoding/binary"
	"fmt"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// The layout, format 1. Numbers are big-endian, and a node is 32 bytes.
//
//	"T"                   -> format(1) depth(1) arity(1) size(8) zero(32) root(32)
//	"t" tier(1) index(8)  -> present(4) node...
//
// A tile is a whole subtree with at most 16 nodes in its bottom row: four levels
// of a binary tree. Tier 0 holds the leaves, and index counts along a tier. Its
// slots list the bottom row first and the top node last. Bit i of present is set
// when slot i is stored, that is, differs from its level's zero. An empty tile is absent.
//
// A tile's top node is repeated in the bottom row of the tile above, and the
// last one in "T". Comparing the two ties every tile to the root without hashing.
//
// Format 2 is the same for a lean tree. The slots above its root repeat the root, and the tiles above it are absent.
//
// Both are for Poseidon. Format 3 is for the other hashes, and differs only in its head:
//
//	"T"                   -> 3 hash(1), and then the head of format 1 or 2
const fixedFormat, leanFormat, hashFormat = 1, 2, 3

func formatOf(shape *tree.Shape) uint8 {
	if shape.Lean() {
		return leanFormat
	}
	return fixedFormat
}

var headKey = []byte("T")

func tileKey(id tileID) []byte {
	return binary.BigEndian.AppendUint64(append(make([]byte, 0, 10), 't', byte(id.tier)), id.index)
}

type head struct {
	Format, Depth, Arity uint8
	Size                 uint64
	Zero, Root           [field.Size]byte
}

func encodeHead(shape *tree.Shape, size uint64, root field.Element) []byte {
	h := head{formatOf(shape), uint8(shape.Depth()), uint8(shape.Arity()), size, shape.Zero(0).Bytes(), root.Bytes()}
	var value []byte
	if shape.Hash() != tree.Poseidon {
		value = []byte{hashFormat, byte(shape.Hash())}
	}
	value, _ = binary.Append(value, binary.BigEndian, h) // a head has a fixed size
	return value
}

// cutHash returns the hash of a stored head, and the rest, which has format 1 or 2.
func cutHash(value []byte) (tree.Hash, []byte) {
	if len(value) >= 2 && value[0] == hashFormat {
		return tree.Hash(value[1]), value[2:]
	}
	return tree.Poseidon, value
}

func decodeHead(value []byte, shape *tree.Shape) (size uint64, root field.Element, err error) {
	if len(value) > 0 && (value[0] < fixedFormat || value[0] > hashFormat) {
		return 0, root, fmt.Errorf("the tree is stored in format %d, and this release reads up to format %d", value[0], hashFormat)
	}
	hash, value := cutHash(value)
	var h head
	if _, err := binary.Decode(value, binary.BigEndian, &h); err != nil {
		return 0, root, fmt.Errorf("%w: the tree's head: %w", ErrDamaged, err)
	}
	zero, zeroErr := field.FromBytes(h.Zero)
	if root, err = field.FromBytes(h.Root); err != nil || zeroErr != nil {
		return 0, root, fmt.Errorf("%w: the tree's head holds a value outside the field", ErrDamaged)
	}
	if hash != shape.Hash() {
		return 0, root, fmt.Errorf("the stored tree has the hash %s, not %s", hash, shape.Hash())
	}
	if h.Format == leanFormat && (!shape.Lean() || int(h.Depth) != shape.Depth()) {
		return 0, root, fmt.Errorf("the stored tree has depth %d, lean, not %s", h.Depth, shape)
	}
	if h.Format != formatOf(shape) || int(h.Depth) != shape.Depth() || int(h.Arity) != shape.Arity() || zero != shape.Zero(0) {
		return 0, root, fmt.Errorf("the stored tree has depth %d, arity %d, zero value %s, not %s", h.Depth, h.Arity, zero, shape)
	}
	return h.Size, root, nil
}

// appendTile returns dst unchanged if the tile is empty.
func appendTile(dst []byte, t *tile, empty []field.Element) []byte {
	value := append(dst, 0, 0, 0, 0) //nolint:gocritic // dst is still needed
	var present uint32
	for slot, zero := range empty {
		if node := t.nodes[slot]; node != zero {
			present |= 1 << slot
			b := node.Bytes()
			value = append(value, b[:]...)
		}
	}
	if present == 0 {
		return dst
	}
	binary.BigEndian.PutUint32(value[len(dst):], present)
	return value
}

func decodeTile(id tileID, value []byte, empty []field.Element) (*tile, bool) {
	if len(value) < 4 {
		return nil, false
	}
	t := &tile{id: id}
	present, value := binary.BigEndian.Uint32(value), value[4:]
	for slot, node := range empty {
		if present&(1<<slot) != 0 {
			if len(value) < field.Size {
				return nil, false
			}
			var err error
			if node, err = field.FromBytes([field.Size]byte(value)); err != nil {
				return nil, false
			}
			value = value[field.Size:]
		}
		t.nodes[slot] = node
	}
	return t, len(value) == 0
}
