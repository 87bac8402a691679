// Package frontier follows a binary tree in O(depth) words, and keeps the proofs
// of chosen leaves up to date. It knows nothing of Ethereum or of storage.
//
// The filled slots split into complete subtrees, the peaks: one of height l for
// each set bit l of the size. The peaks give the root. A tracked leaf also needs
// its witness, which is its siblings below its own peak.
//
//	size 6:        peak 2
//	              /      \          peak 1
//	            / \      / \         / \
//	leaves     0   1    2   3       4   5
//
// # Keeping a witness
//
// Leaf i has a witness of k = bitLength(i XOR size) - 1 siblings, where size
// counts the slots ever filled. Two kinds of change affect it. Take leaf 3 above.
//
// An insert can merge its peak. Leaves 6 and 7 complete a second subtree of four
// leaves, whose root is hashed with peak 2. Each time the leaf's peak is hashed
// with another node, that node becomes the next sibling.
//
// Another leaf under the same peak can change. A change to leaf 0 changes the node
// above leaves 0 and 1, which is in the witness. In general, a change to leaf j
// replaces the sibling at level bitLength(i XOR j) - 1. The new value is computed
// from j's siblings, which must first lead from j's old leaf to the peak.
//
// # The rest of a proof
//
// The sibling at level k covers everything to the right of the leaf's peak. It is
// the computation of the root, stopped at level k. At each higher level, the
// sibling is the peak of that level, or else the root of an empty subtree.
//
// A lean tree has the same peaks and witnesses, and no empty subtrees. Its proof
// leaves out each level whose sibling would be one.
package frontier

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

const arity = 2

// chunkLeaves bounds the memory that Append needs.
const chunkLeaves = 1 << 12

// Frontier is a tree's peaks, and the witnesses of the leaves that it tracks.
// A call that returns an error leaves it as it was. It is not safe for concurrent use.
type Frontier struct {
	shape     *tree.Shape
	size      uint64
	peaks     []field.Element // by height, 0 where there is none
	witnesses []witness       // by index
}

// New returns the frontier of an empty tree, whose arity must be 2.
func New(shape *tree.Shape) (*Frontier, error) {
	return FromPeaks(shape, 0, make([]field.Element, shape.Depth()+1))
}

// FromPeaks returns the frontier of a tree with size slots filled. peaks is as
// Peaks returns it. The caller should compare Root with a root that it trusts.
func FromPeaks(shape *tree.Shape, size uint64, peaks []field.Element) (*Frontier, error) {
	switch {
	case shape.Arity() != arity:
		return nil, fmt.Errorf("a frontier needs arity %d, not %d", arity, shape.Arity())
	case size > shape.Capacity():
		return nil, fmt.Errorf("size %d does not fit a tree of depth %d", size, shape.Depth())
	case len(peaks) != shape.Depth()+1:
		return nil, fmt.Errorf("depth %d needs %d peaks, not %d", shape.Depth(), shape.Depth()+1, len(peaks))
	}
	for height, peak := range peaks {
		if !isRight(size, height) && !peak.IsZero() {
			return nil, fmt.Errorf("a tree of size %d has no peak of height %d", size, height)
		}
	}
	return &Frontier{shape: shape, size: size, peaks: slices.Clone(peaks)}, nil
}

// Clone returns a copy that changes independently.
func (f *Frontier) Clone() *Frontier {
	clone := &Frontier{f.shape, f.size, slices.Clone(f.peaks), slices.Clone(f.witnesses)}
	for i, w := range f.witnesses {
		clone.witnesses[i].siblings = slices.Clone(w.siblings)
	}
	return clone
}

// Shape returns the tree's parameters.
func (f *Frontier) Shape() *tree.Shape { return f.shape }

// Size counts the slots ever filled.
func (f *Frontier) Size() uint64 { return f.size }

// Peaks returns the peak of each height from 0 to the depth, with 0 where there
// is none, as the contract's frontier() does.
func (f *Frontier) Peaks() []field.Element { return slices.Clone(f.peaks) }

// Root returns the root, which takes one hash a level, or in a lean tree one for each peak but the first.
func (f *Frontier) Root() field.Element { return f.edge()[f.shape.Depth()] }

// edge returns the ancestors of the first free slot, by level. The last is the
// root, also in a full tree.
func (f *Frontier) edge() []field.Element {
	if f.size == f.shape.Capacity() {
		return f.peaks
	}
	if f.shape.Lean() {
		return f.leanEdge()
	}
	siblings := make([]field.Element, f.shape.Depth())
	for level := range siblings {
		siblings[level] = f.besideEdge(level)
	}
	return f.ancestors(f.size, f.shape.Zero(0), siblings)
}

// leanEdge closes the frontier the other way: the node on each level joins only the peaks below it. It is 0 while there are none.
func (f *Frontier) leanEdge() []field.Element {
	edge := make([]field.Element, f.shape.Depth()+1)
	for level := range f.shape.Depth() {
		switch {
		case !isRight(f.size, level):
			edge[level+1] = edge[level]
		case f.hasPeakBelow(level):
			edge[level+1] = f.shape.Hash().Node(f.peaks[level], edge[level])
		default:
			edge[level+1] = f.peaks[level]
		}
	}
	return edge
}

func (f *Frontier) hasPeakBelow(level int) bool { return bits.TrailingZeros64(f.size) < level }

// besideEdge returns the sibling of the edge's node: a peak to its left, or nothing to its right.
func (f *Frontier) besideEdge(level int) field.Element {
	if isRight(f.size, level) {
		return f.peaks[level]
	}
	return f.shape.Zero(level)
}

// Append fills the next slots with leaves, at about one hash a leaf.
func (f *Frontier) Append(leaves ...field.Element) error {
	if at := slices.Index(leaves, f.shape.Zero(0)); at >= 0 && uint64(len(leaves)) <= f.shape.Capacity()-f.size {
		return fmt.Errorf("index %d: %w", f.size+uint64(at), tree.ErrZeroLeaf)
	}
	return f.AppendSlots(leaves...)
}

// AppendSlots is Append, and also takes the zero value, which fills a slot with no member.
func (f *Frontier) AppendSlots(leaves ...field.Element) error {
	if free := f.shape.Capacity() - f.size; uint64(len(leaves)) > free {
		return fmt.Errorf("%w: %d leaves for %d free slots", tree.ErrFull, len(leaves), free)
	}
	longest := min(len(leaves), chunkLeaves) + 1
	row, parents := make([]field.Element, 0, longest), make([]field.Element, longest/arity)
	for nodes := range slices.Chunk(leaves, chunkLeaves) {
		added := uint64(len(nodes))
		for level := 0; len(nodes) > 0; level++ {
			pairs := f.extendLevel(level, nodes, row)
			nodes = parents[:len(pairs)/arity]
			f.shape.Hash().Level(nodes, pairs)
		}
		f.size += added
	}
	return nil
}

// extendLevel puts newly complete nodes behind the level's peak, in row. It
// returns those that pair up. One that is left over is the new peak.
func (f *Frontier) extendLevel(level int, nodes, row []field.Element) (pairs []field.Element) {
	first := f.size >> level
	if isRight(f.size, level) {
		row, first = append(row, f.peaks[level]), first-1
	}
	row = append(row, nodes...)
	for i := range f.witnesses {
		f.witnesses[i].collect(level, first, row)
	}
	paired := len(row) - len(row)%arity
	f.peaks[level] = field.Element{}
	copy(f.peaks[level:], row[paired:])
	return row[:paired]
}

// Update replaces the live leaf old. siblings go from the leaf upward, and must
// fold old to its peak. Those above the peak are ignored, and may be left out.
func (f *Frontier) Update(index uint64, old, leaf field.Element, siblings []field.Element) error {
	if leaf == f.shape.Zero(0) {
		return fmt.Errorf("index %d: %w", index, tree.ErrZeroLeaf)
	}
	return f.replace(index, old, leaf, siblings)
}

// Remove writes the zero value over the live leaf old. siblings is as for Update.
func (f *Frontier) Remove(index uint64, old field.Element, siblings []field.Element) error {
	return f.replace(index, old, f.shape.Zero(0), siblings)
}

// Refill puts a leaf in a slot whose leaf was removed. siblings is as for Update.
func (f *Frontier) Refill(index uint64, leaf field.Element, siblings []field.Element) error {
	if leaf == f.shape.Zero(0) {
		return fmt.Errorf("index %d: %w", index, tree.ErrZeroLeaf)
	}
	return f.write(index, f.shape.Zero(0), leaf, siblings)
}

func (f *Frontier) replace(index uint64, old, leaf field.Element, siblings []field.Element) error {
	if err := f.checkMember(index, old); err != nil {
		return err
	}
	return f.write(index, old, leaf, siblings)
}

func (f *Frontier) write(index uint64, old, leaf field.Element, siblings []field.Element) error {
	siblings, err := f.checkPath(index, old, siblings)
	if err != nil {
		return err
	}
	path := f.ancestors(index, leaf, siblings)
	f.peaks[len(siblings)] = path[len(siblings)]
	for i := range f.witnesses {
		f.witnesses[i].follow(index, path)
	}
	return nil
}

// checkMember refuses the zero value, which a path can show in a slot that is empty.
func (f *Frontier) checkMember(index uint64, leaf field.Element) error {
	if index < f.size && leaf == f.shape.Zero(0) {
		return fmt.Errorf("%w: %w", tree.ErrInvalidProof, tree.ErrZeroLeaf)
	}
	return nil
}

// checkPath returns the siblings below the peak, if they show that the slot holds leaf.
func (f *Frontier) checkPath(index uint64, leaf field.Element, siblings []field.Element) ([]field.Element, error) {
	if index >= f.size {
		return nil, fmt.Errorf("index %d: %w", index, tree.ErrNotFilled)
	}
	switch height := forkLevel(index, f.size); {
	case len(siblings) < height:
		return nil, fmt.Errorf("%w: index %d needs %d siblings, not %d", tree.ErrInvalidProof, index, height, len(siblings))
	case !f.leadsToPeak(index, leaf, siblings[:height]):
		return nil, fmt.Errorf("%w: the path of index %d does not lead to its peak", tree.ErrInvalidProof, index)
	default:
		return siblings[:height], nil
	}
}

func (f *Frontier) leadsToPeak(index uint64, leaf field.Element, siblings []field.Element) bool {
	return f.ancestors(index, leaf, siblings)[len(siblings)] == f.peaks[len(siblings)]
}

// ancestors returns leaf, and then one ancestor for each sibling.
func (f *Frontier) ancestors(index uint64, leaf field.Element, siblings []field.Element) []field.Element {
	path := append(make([]field.Element, 0, len(siblings)+1), leaf)
	for level, sibling := range siblings {
		left, right := path[level], sibling
		if isRight(index, level) {
			left, right = right, left
		}
		path = append(path, f.shape.Hash().Node(left, right))
	}
	return path
}

// isRight reports whether a slot's ancestor on a level is a right child.
func isRight(index uint64, level int) bool { return index>>level&1 == 1 }

// forkLevel returns the level on which the ancestors of two different slots are
// siblings. For a filled slot and the size, that is the height of its peak.
func forkLevel(a, b uint64) int { return bits.Len64(a^b) - 1 }
