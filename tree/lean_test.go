package tree_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/memstore"
)

func TestALeanPathNamesItsSlot(t *testing.T) {
	members := tree.New(memstore.New(must.Get(tree.NewLeanShape(6))))
	for size := uint64(1); size <= 64; size++ {
		must.Get(members.Append(n(size)))
		for index := range size {
			proof := must.Get(members.Proof(index))
			if got, ok := tree.LeanIndex(proof.PathIndices, size); !ok || got != index || members.Shape().Verify(proof) != nil {
				t.Fatalf("index %d of %d: %+v gives %d", index, size, proof, got)
			}
			if _, ok := tree.LeanIndex(append(proof.PathIndices, 0), size); ok && index == 0 {
				t.Fatalf("a longer path fits at size %d", size)
			}
			if proof.Index ^= 1; !errors.Is(proof.Verify(), tree.ErrInvalidProof) {
				t.Fatalf("index %d of %d passes for its neighbour", index, size)
			}
		}
	}
}

// In a lean tree one node can stand over different leaves, and the tile cache goes by that node.
func TestALeafThatEqualsAnEarlierInnerNode(t *testing.T) {
	onEveryStore(t, must.Get(tree.NewLeanShape(8)), func(t *testing.T, store tree.Store) {
		members := tree.New(store)
		must.Get(members.Append(naive.Sequence(1, 18)...))
		must.Get(members.Proof(16))
		inner := naive.Hash(n(17), n(18))
		must.Do(members.Batch(func(d *tree.Draft) error {
			d.Truncate(16)
			return d.Append(inner)
		}))
		if proof := must.Get(members.Proof(16)); proof.Leaf != inner || !slices.Equal(proof.PathIndices, []int{1}) {
			t.Errorf("got %+v", proof)
		}
	})
}
