package tree_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/levelstore"
	"github.com/treeline/treeline/tree/memstore"
)

// onEveryStore is the conformance suite's runner.
func onEveryStore(t *testing.T, shape *tree.Shape, test func(*testing.T, tree.Store)) {
	t.Run("memory", func(t *testing.T) { test(t, memstore.New(shape)) })
	t.Run("leveldb", func(t *testing.T) {
		store := must.Get(levelstore.Open(t.TempDir(), shape))
		defer func() { must.Do(store.Close()) }()
		test(t, store)
	})
}

func TestRandomHistoriesMatchNaiveTree(t *testing.T) {
	var shapes []*tree.Shape
	for seed, size := range [][2]int{{1, 2}, {3, 2}, {4, 2}, {5, 2}, {9, 2}, {32, 2}, {62, 2}, {5, 3}, {3, 4}, {3, 5}, {2, 16}} {
		shapes = append(shapes, must.Get(tree.NewShape(size[0], size[1], n(uint64(seed%2*7)))))
	}
	for _, depth := range []int{1, 2, 3, 4, 5, 8, 9, 32, 32, 32} {
		shapes = append(shapes, must.Get(tree.NewLeanShape(depth)))
	}
	for _, hash := range tree.Hashes()[1:] {
		shapes = append(shapes, must.Get(must.Get(tree.NewShape(4, 2, n(7))).WithHash(hash)))
		shapes = append(shapes, must.Get(must.Get(tree.NewLeanShape(3)).WithHash(hash)))
	}
	for seed, shape := range shapes {
		commits := 60
		if shape.Hash() != tree.Poseidon { // only its reference remembers answers
			commits = 10
		}
		t.Run(shape.String(), func(t *testing.T) {
			onEveryStore(t, shape, func(t *testing.T, store tree.Store) {
				random := rand.New(rand.NewPCG(uint64(seed), 0))
				want := naive.Of(shape)
				for range commits {
					draft := tree.NewDraft(store)
					for range random.IntN(6) {
						editBoth(random, draft, want, shape.Capacity())
					}
					delta := must.Get(draft.Hash())
					requireSame(t, random, delta, want)
					must.Do(store.Commit(delta))
					requireSame(t, random, store, want)
				}
			})
		})
	}
}

func editBoth(random *rand.Rand, draft *tree.Draft, want *naive.Tree, capacity uint64) {
	leaf := func() field.Element { return n(1 + random.Uint64N(3)) } // values repeat
	live := want.Live()
	switch choice := random.IntN(10); {
	case choice < 4 || len(live) == 0:
		for range min(random.Uint64N(24), capacity-draft.Size()) {
			want.Leaves = append(want.Leaves, leaf())
		}
		must.Do(draft.Append(want.Leaves[draft.Size():]...))
	case choice < 6:
		index := live[random.IntN(len(live))]
		want.Leaves[index] = leaf()
		must.Do(draft.Update(index, want.Leaves[index]))
	case choice < 8:
		index := live[random.IntN(len(live))]
		want.Leaves[index] = want.Zero
		must.Do(draft.Remove(index))
	case choice < 9:
		index := random.Uint64N(draft.Size())
		want.Leaves[index] = leaf()
		must.Do(draft.Restore(index, want.Leaves[index]))
	default:
		want.Leaves = want.Leaves[:random.IntN(len(want.Leaves)+1)]
		draft.Truncate(uint64(len(want.Leaves)))
	}
}

func requireSame(t *testing.T, random *rand.Rand, got tree.Reader, want *naive.Tree) {
	t.Helper()
	if got.Size() != uint64(len(want.Leaves)) {
		t.Fatalf("size %d, want %d", got.Size(), len(want.Leaves))
	}
	for level, wantNodes := range want.Levels() {
		nodes := make([]field.Element, len(wantNodes))
		must.Do(got.Nodes(level, 0, nodes))
		if !slices.Equal(nodes, wantNodes) {
			t.Fatalf("level %d is %v, want %v", level, nodes, wantNodes)
		}
	}
	if root := must.Get(tree.Root(got)); root != want.Root() {
		t.Fatalf("root %s, want %s", root, want.Root())
	}
	if live := want.Live(); len(live) > 0 {
		index := live[random.IntN(len(live))]
		proof := must.Get(tree.Prove(got, index))
		if err := got.Shape().Verify(proof); err != nil || !reflect.DeepEqual(proof, tree.Proof(want.Proof(index))) {
			t.Fatalf("proof of %d is %+v: %v", index, proof, err)
		}
	}
}

func TestRefusedChangesLeaveNoTrace(t *testing.T) {
	onEveryStore(t, must.Get(tree.NewShape(2, 2, n(7))), func(t *testing.T, store tree.Store) {
		members := tree.New(store)
		must.Get(members.Append(n(0), n(1), n(2)))
		must.Do(members.Remove(1))
		before := must.Get(members.Root())
		errorOf := func(_ any, err error) error { return err }
		for i, c := range [][2]error{
			{errorOf(members.Append(n(1), n(2))), tree.ErrFull},
			{errorOf(members.Append(n(7))), tree.ErrZeroLeaf},
			{members.Update(0, n(7)), tree.ErrZeroLeaf},
			{members.Update(1, n(1)), tree.ErrRemoved},
			{members.Remove(1), tree.ErrRemoved},
			{members.Remove(3), tree.ErrNotFilled},
			{errorOf(members.Proof(1)), tree.ErrRemoved},
			{errorOf(members.Proof(3)), tree.ErrNotFilled},
			{errorOf(members.Leaf(1 << 63)), tree.ErrNotFilled},
			{members.Batch(func(d *tree.Draft) error { return errors.Join(d.Remove(0), d.Remove(0)) }), tree.ErrRemoved},
		} {
			if !errors.Is(c[0], c[1]) {
				t.Errorf("case %d: %v, want %v", i, c[0], c[1])
			}
		}
		if must.Get(members.Root()) != before || members.Size() != 3 {
			t.Error("the tree changed")
		}
	})
}

func TestProofsDuringWrites(t *testing.T) {
	onEveryStore(t, must.Get(tree.NewShape(6, 2, n(0))), func(t *testing.T, store tree.Store) {
		members := tree.New(store)
		must.Get(members.Append(n(1)))
		var group sync.WaitGroup
		for range 3 {
			group.Go(func() {
				for range 20 {
					proof := must.Get(members.Proof(must.Get(members.Append(n(2)))))
					if err := proof.Verify(); err != nil {
						t.Error(fmt.Errorf("index %d: %w", proof.Index, err))
					}
				}
			})
		}
		group.Wait()
	})
}
