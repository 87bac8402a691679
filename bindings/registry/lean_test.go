package registry_test

import (
	"errors"
	"math/big"
	"math/bits"
	"testing"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// asZkKit gives a proof the index that zk-kit would: the bits of its path.
func asZkKit(proof tree.Proof) tree.Proof {
	proof.Index = 0
	for level, side := range proof.PathIndices {
		proof.Index |= uint64(side) << level
	}
	return proof
}

func (f *fixture) wantVerdict(proof tree.Proof, verdict registry.Verdict, kind error) {
	f.t.Helper()
	if got, err := f.Judge(f.t.Context(), proof); got != verdict || !errors.Is(err, kind) {
		f.t.Errorf("index %d, path %v: got %s, %v; want %s, %v", proof.Index, proof.PathIndices, got, err, verdict, kind)
	}
}

func TestJudgeFindsALeanLeafAtEveryLaterSize(t *testing.T) {
	t.Parallel()
	type dated struct {
		tree.Proof
		size uint64
	}
	f := deploy(t, lean(4), 0)
	var proofs []dated
	for size := uint64(1); size <= 7; size++ {
		f.insert(field.FromUint64(size))
		for index := range size {
			proofs = append(proofs, dated{f.proof(index), size})
		}
		for _, proof := range proofs {
			want := registry.Outdated
			if proof.size == size {
				want = registry.Current
			} else if bits.Len64(proof.Index^proof.size) == bits.Len64(proof.Index^size) { // its peak stands
				want = registry.Recent
			}
			f.wantVerdict(proof.Proof, want, nil)
			f.wantVerdict(asZkKit(proof.Proof), want, nil)
		}
	}
}

func TestJudgeRefusesWhatIsNoLeanLeaf(t *testing.T) {
	t.Parallel()
	f := deploy(t, lean(4), 5)
	first, misplaced, notLean := f.proof(0), f.proof(4), f.proof(0)
	inner := tree.Proof{Root: first.Root, Leaf: naive.Hash(first.Leaf, first.Siblings[0]), Siblings: first.Siblings[1:], PathIndices: first.PathIndices[1:], Lean: true}
	misplaced.Index, notLean.Lean = 2, false
	for _, proof := range []tree.Proof{inner, misplaced, {Root: first.Root, Leaf: first.Root, Lean: true}} {
		f.wantVerdict(proof, registry.Invalid, tree.ErrInvalidProof)
	}

	f.wantVerdict(notLean, registry.Current, nil) // as a circuit's input is read

	// It is sound in itself, under a root that the tree never had.
	turned := f.proof(4)
	turned.Index, turned.PathIndices, turned.Root = 0, []int{0}, naive.Hash(turned.Leaf, turned.Siblings[0])
	f.wantVerdict(turned, registry.Invalid, nil)

	f.update(0, 9)
	f.wantVerdict(first, registry.Outdated, nil)
	f.wantVerdict(inner, registry.Outdated, nil)

	fixed := deploy(t, eager(2), 4)
	proof := fixed.proof(1)
	proof.Lean = true
	fixed.wantVerdict(proof, registry.Invalid, tree.ErrInvalidProof)
}

func TestHeadroomCoversALeanInsertThatIsOvertaken(t *testing.T) {
	t.Parallel()
	f := deploy(t, lean(8), 128)
	address, others := f.Address(), make([]*big.Int, 127)
	for i := range others {
		others[i] = big.NewInt(int64(129 + i))
	}
	f.node.Send(&address, bindings.NewRegistry().PackSetInsertsOpen(true))
	_, err := f.racing(func(call int) error {
		if call > 1 {
			t.Error("it ran out of gas, and was sent again")
		}
		f.node.SendAs(1, &address, bindings.NewRegistry().PackInsertMany(others))
		return nil
	}).Insert(t.Context(), field.FromUint64(256))
	if err != nil {
		t.Fatal(err)
	}
	f.model.Leaves = naive.Sequence(1, 256)
	f.wantInStep()
}
