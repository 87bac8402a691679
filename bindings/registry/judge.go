package registry

import (
	"context"
	"fmt"

	"github.com/treeline/treeline/tree"
)

// Verdict is what the contract makes of a proof that is sound in itself.
type Verdict string

// The verdicts, from best to worst.
const (
	// Current: the proof's root is the current root.
	Current Verdict = "current"
	// Recent: its root is in the history, and the contract confirms that the leaf is still in the tree.
	Recent Verdict = "recent"
	// Outdated: its root is in the history, so a ZK verifier would take it, but the leaf's
	// peak has changed since. The leaf may have been updated or removed.
	Outdated Verdict = "outdated"
	// Invalid: the contract does not know its root, or no longer does.
	Invalid Verdict = "invalid"
)

// Judge checks a proof's fold and shape, which may give tree.ErrInvalidProof, and then asks the contract about it.
func (r *Registry) Judge(ctx context.Context, proof tree.Proof) (Verdict, error) {
	// Without these two checks, an inner node or an empty slot would pass for a leaf under a recent root.
	if len(proof.Siblings) != r.params.Depth || len(proof.PathIndices) != r.params.Depth {
		return Invalid, fmt.Errorf("%w: it is not for a binary tree of depth %d", tree.ErrInvalidProof, r.params.Depth)
	}
	if proof.Leaf == r.params.Zero {
		return Invalid, fmt.Errorf("%w: %w", tree.ErrInvalidProof, tree.ErrZeroLeaf)
	}
	if err := proof.Verify(); err != nil {
		return Invalid, err
	}

	current, err := r.Verify(ctx, proof)
	if err != nil {
		return Invalid, err
	}
	if current {
		return Current, nil
	}
	if known, err := r.IsKnownRoot(ctx, proof.Root); err != nil || !known {
		return Invalid, err
	}
	contained, err := r.Contains(ctx, proof)
	if err != nil {
		return Invalid, err
	}
	if contained {
		return Recent, nil
	}
	return Outdated, nil
}
