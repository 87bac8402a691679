package tree_test

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/memstore"
)

var n = field.FromUint64

func memoryTree(depth, arity int, leaves uint64) (*tree.Tree, *memstore.Store) {
	store := memstore.New(must.Get(tree.NewShape(depth, arity, field.Element{})))
	t := tree.New(store)
	must.Get(t.Append(naive.Sequence(1, leaves)...))
	return t, store
}

func storedNodes(store *memstore.Store) []uint64 {
	return slices.Sorted(maps.Keys(maps.Collect(store.All())))
}

func TestKnownRoots(t *testing.T) {
	for _, c := range []struct {
		depth, arity int
		leaves       uint64
		root         string
	}{
		{20, 2, 0, "15019797232609675441998260052101280400536945603062888308240081994073687793470"},
		{20, 2, 3, "16515060687372586954005116708756701165858436250976413590478766624125142800848"},
		{3, 5, 7, "15236576367091071720683732125845957560180723396344387560783236919239865012854"},
	} {
		members, _ := memoryTree(c.depth, c.arity, c.leaves)
		if got := must.Get(members.Root()).String(); got != c.root {
			t.Errorf("%+v: root is %s", c, got)
		}
	}
}

func TestFourSlots(t *testing.T) {
	members, store := memoryTree(2, 2, 2)
	if got := storedNodes(store); !slices.Equal(got, []uint64{0, 1, 4, 6}) {
		t.Errorf("two leaves store nodes %v", got)
	}
	must.Get(members.Append(n(3), n(4)))
	proof := must.Get(members.Proof(2))
	if !slices.Equal(proof.Siblings, []field.Element{n(4), naive.Hash(n(1), n(2))}) || !slices.Equal(proof.PathIndices, []int{0, 1}) {
		t.Errorf("proof of the third leaf is %+v", proof)
	}
	for index := range uint64(4) {
		must.Do(members.Remove(index))
	}
	if got := storedNodes(store); len(got) != 0 {
		t.Errorf("nodes %v outlive their leaves", got)
	}
}

func TestStoredNodesFollowLeavesNotDepth(t *testing.T) {
	_, store := memoryTree(32, 2, 1000)
	// 1000+500+250+125+63+32+16+8+4+2, and one on each of the other 23 levels.
	if got := len(storedNodes(store)); got != 2023 {
		t.Errorf("%d nodes are stored", got)
	}
}

func TestEachDirtyNodeIsHashedOnce(t *testing.T) {
	for name, c := range map[string]struct {
		arity, want int
		edit        func(*tree.Draft) error
	}{
		"update":       {2, 20, func(d *tree.Draft) error { return d.Update(5, n(9)) }},
		"two siblings": {2, 20, func(d *tree.Draft) error { return errors.Join(d.Remove(4), d.Remove(5)) }},
		"two cousins":  {2, 21, func(d *tree.Draft) error { return errors.Join(d.Remove(4), d.Remove(6)) }},
		"append":       {2, 255 + 12, func(d *tree.Draft) error { return d.Append(naive.Sequence(1, 256)...) }},
		"append, 4":    {4, 85 + 16, func(d *tree.Draft) error { return d.Append(naive.Sequence(1, 256)...) }},
		"truncate":     {2, 20, func(d *tree.Draft) error { d.Truncate(7); return nil }},
	} {
		members, _ := memoryTree(20, c.arity, 256)
		var hashes int
		members.Shape().CountHashes(&hashes)
		must.Do(members.Batch(c.edit))
		must.Get(members.Proof(0))
		if hashes != c.want {
			t.Errorf("%s: %d hashes, want %d", name, hashes, c.want)
		}
	}
}

func TestBadShapes(t *testing.T) {
	for _, c := range [][2]int{{0, 2}, {-1, 2}, {63, 2}, {16, 16}, {3, 1}, {3, 17}} {
		if _, err := tree.NewShape(c[0], c[1], field.Element{}); err == nil {
			t.Errorf("depth %d, arity %d was accepted", c[0], c[1])
		}
	}
}

func TestAlteredProofsFail(t *testing.T) {
	members, _ := memoryTree(3, 2, 5)
	for name, alter := range map[string]func(*tree.Proof){
		"leaf":             func(p *tree.Proof) { p.Leaf = n(9) },
		"root":             func(p *tree.Proof) { p.Root = n(9) },
		"sibling":          func(p *tree.Proof) { p.Siblings[2] = n(9) },
		"index":            func(p *tree.Proof) { p.Index++ },
		"index above tree": func(p *tree.Proof) { p.Index += 8 },
		"path index":       func(p *tree.Proof) { p.PathIndices[0] = -1 },
		"too few siblings": func(p *tree.Proof) { p.Siblings = p.Siblings[:2] },
		"no path":          func(p *tree.Proof) { *p = tree.Proof{Root: p.Root, Leaf: p.Root} },
		"empty slot": func(p *tree.Proof) {
			p.Index, p.PathIndices[0], p.Leaf, p.Siblings[0] = 5, 1, p.Siblings[0], p.Leaf
		},
		"inner node": func(p *tree.Proof) {
			p.Index, p.Leaf = 2, naive.Hash(p.Leaf, p.Siblings[0])
			p.Siblings, p.PathIndices = p.Siblings[1:], p.PathIndices[1:]
		},
	} {
		proof := must.Get(members.Proof(4))
		alter(&proof)
		if err := members.Shape().Verify(proof); !errors.Is(err, tree.ErrInvalidProof) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnAbsurdlyDeepProofIsNotHashed(t *testing.T) {
	proof := tree.Proof{Siblings: make([]field.Element, 500_000), PathIndices: make([]int, 500_000)}
	var err error
	allocations := testing.AllocsPerRun(1, func() { err = proof.Verify() })
	if !errors.Is(err, tree.ErrInvalidProof) || !strings.Contains(err.Error(), "500000 levels") || allocations > 100 {
		t.Errorf("%v, after %v allocations", err, allocations)
	}
}
