package registry

import (
	"context"
	"fmt"
	"math/bits"

	"github.com/treeline/treeline/tree"
)

// judgeLean is Judge for a sound proof in a lean tree, where only the size tells which slot a path belongs to.
func (r *Registry) judgeLean(ctx context.Context, proof tree.Proof) (Verdict, error) {
	state, err := r.State(ctx)
	if err != nil {
		return Invalid, err
	}
	if proof.Root == state.Root {
		index, isLeaf := tree.LeanIndex(proof.PathIndices, state.Size)
		if !isLeaf || index != proof.Index && !indexIsPath(proof) {
			return Invalid, fmt.Errorf("%w: its path is not that of leaf %d of %d", tree.ErrInvalidProof, proof.Index, state.Size)
		}
		return Current, nil
	}
	if indexIsPath(proof) {
		return r.judgeSuperseded(ctx, proof.Root, placements(proof, state.Size)...)
	}
	return r.judgeSuperseded(ctx, proof.Root, proof)
}

// indexIsPath reports whether the index may be zk-kit's, which holds the path's bits and not the leaf's position.
func indexIsPath(proof tree.Proof) bool {
	var path uint64
	for level, side := range proof.PathIndices {
		path |= uint64(side) << level
	}
	return proof.Index == path
}

// placements returns zk-kit's proof with each position that it can have under a peak of today. The size under its own
// root is unknown, but up to the peak a path is the same at every size.
func placements(proof tree.Proof, size uint64) (placed []tree.Proof) {
	for rest := size; rest != 0; rest &= rest - 1 {
		height, first := bits.TrailingZeros64(rest), rest&(rest-1)
		moved := proof
		moved.Index = first + proof.Index%(1<<height)
		if height <= len(proof.Siblings) && moved.Verify() == nil {
			placed = append(placed, moved)
		}
	}
	return placed
}
