package frontier

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/sample"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/memstore"
)

var (
	n    = field.FromUint64
	zero = n(999) // not 0, which is a leaf here
)

func tracking(depth int, indices ...uint64) *Frontier {
	f := must.Get(New(must.Get(tree.NewShape(depth, 2, zero))))
	for _, index := range indices {
		must.Do(f.Track(index))
	}
	return f
}

// requireModel compares the peaks and every witness. Only withProofs costs hashes.
func requireModel(t *testing.T, f *Frontier, model *naive.Tree, withProofs bool) {
	t.Helper()
	size := uint64(len(model.Leaves))
	peaks := make([]field.Element, model.Depth+1)
	for level, nodes := range model.Levels() {
		if complete := size >> level; complete%2 == 1 {
			peaks[level] = nodes[complete-1]
		}
	}
	if f.Size() != size || !slices.Equal(f.Peaks(), peaks) || f.Root() != model.Root() {
		t.Fatalf("leaves %v: the peaks are %v, want %v", model.Leaves, f.Peaks(), peaks)
	}
	for index := range size {
		want, w := model.Siblings(index), f.witnesses[index]
		if w.leaf != model.Leaves[index] || !slices.Equal(w.siblings, want[:forkLevel(index, size)]) {
			t.Fatalf("leaves %v: the witness is %v", model.Leaves, w)
		}
		if withProofs {
			if proof, err := f.Proof(index); err != nil || !slices.Equal(proof.Siblings, want) || proof.Verify() != nil {
				t.Fatalf("leaves %v: the proof is %v, %v", model.Leaves, proof, err)
			}
		}
	}
}

// Every index is tracked, through every batch at every size and every change at every size.
func TestEveryStepOfSmallTrees(t *testing.T) {
	for depth := 1; depth <= 4; depth++ {
		capacity := uint64(1) << depth
		leaves, f := naive.Sequence(0, capacity-1), tracking(depth)
		for index := range capacity {
			must.Do(f.Track(index))
		}
		modelOf := func(size uint64) *naive.Tree {
			return &naive.Tree{Depth: depth, Arity: 2, Zero: zero, Leaves: slices.Clone(leaves[:size])}
		}
		for size := range capacity + 1 {
			for end := size; end <= capacity; end++ {
				grown := f.Clone()
				must.Do(grown.Append(leaves[size:end]...))
				requireModel(t, grown, modelOf(end), false)
			}
			for index := range size {
				changed, model := f.Clone(), modelOf(size)
				must.Do(changed.Update(index, leaves[index], n(1), model.Siblings(index)))
				model.Leaves[index] = n(1)
				requireModel(t, changed, model, false)

				must.Do(changed.Remove(index, n(1), model.Siblings(index)[:forkLevel(index, size)]))
				must.Do(changed.Append(leaves[size:]...))
				model = modelOf(capacity)
				model.Leaves[index] = zero
				requireModel(t, changed, model, false)
			}
			requireModel(t, f, modelOf(size), true)
			must.Do(f.Append(leaves[size:min(size+1, capacity)]...))
		}
	}
}

func TestEverySizeOfALeanTree(t *testing.T) {
	const capacity = 64
	f, model := must.Get(New(must.Get(tree.NewLeanShape(6)))), naive.NewLean(6)
	for index := range uint64(capacity) {
		must.Do(f.Track(index))
	}
	requireProofs := func() {
		t.Helper()
		if f.Root() != model.Root() {
			t.Fatalf("leaves %v: the root is %s", model.Leaves, f.Root())
		}
		prove := model.Prover()
		for _, index := range model.Live() {
			if proof, err := f.Proof(index); !reflect.DeepEqual(proof, tree.Proof(prove(index))) {
				t.Fatalf("leaves %v: the proof is %v, %v", model.Leaves, proof, err)
			}
		}
	}
	for size := uint64(1); size <= capacity; size++ {
		requireProofs()
		must.Do(f.Append(n(size)))
		model.Leaves = append(model.Leaves, n(size))
		index := size * size / 7 % size
		siblings := model.Siblings(index)
		if err := f.Refill(index, n(5), siblings); !errors.Is(err, tree.ErrInvalidProof) {
			t.Fatalf("a live slot was refilled: %v", err)
		}
		must.Do(f.Remove(index, model.Leaves[index], siblings))
		model.Leaves[index] = field.Element{}
		requireProofs()
		must.Do(errors.Join(f.Refill(index, n(5), siblings), f.UnmarshalBinary(must.Get(f.MarshalBinary()))))
		model.Leaves[index] = n(5)
	}
	requireProofs()
}

func TestFormat2Opens(t *testing.T) {
	model := naive.NewLean(32)
	model.Leaves = naive.Sequence(1, 21)
	dir := sample.Copy(t, "testdata/format2", func(dir string) {
		f := must.Get(New(must.Get(tree.NewLeanShape(32))))
		must.Do(errors.Join(f.Track(17), f.Append(model.Leaves...)))
		must.Do(os.WriteFile(filepath.Join(dir, "frontier"), must.Get(f.MarshalBinary()), 0o600))
	})
	var f Frontier
	must.Do(f.UnmarshalBinary(must.Get(os.ReadFile(filepath.Join(dir, "frontier")))))
	if proof := must.Get(f.Proof(17)); !reflect.DeepEqual(proof, tree.Proof(model.Proof(17))) {
		t.Errorf("got %+v", proof)
	}
}

func TestRandomHistoriesAgreeWithTheFullTree(t *testing.T) {
	for seed := range uint64(6) {
		random, tracked := rand.New(rand.NewPCG(seed, 0)), []uint64{seed, 40 + seed}
		f := tracking([]int{7, 8, 12}[seed%3], tracked...)
		full := tree.New(memstore.New(f.Shape()))
		for step := range 40 {
			proof, err := full.Proof(random.Uint64N(full.Size() + 1))
			switch leaf, roll := n(random.Uint64N(4)), random.IntN(6); {
			case err != nil || roll < 2:
				leaves := slices.Repeat([]field.Element{leaf}, min(1+random.IntN(8), int(f.Shape().Capacity()-f.Size())))
				must.Get(full.Append(leaves...))
				err = f.Append(leaves...)
			case roll == 2:
				err = errors.Join(full.Remove(proof.Index), f.Remove(proof.Index, proof.Leaf, proof.Siblings))
			case roll == 3:
				tracked, err = append(tracked, proof.Index), errors.Join(f.TrackProof(proof), f.UnmarshalBinary(must.Get(f.MarshalBinary())))
			default:
				err = errors.Join(full.Update(proof.Index, leaf), f.Update(proof.Index, proof.Leaf, leaf, proof.Siblings))
			}
			if err != nil {
				t.Fatalf("seed %d, step %d: %v", seed, step, err)
			}
			for _, index := range tracked {
				got, gotErr := f.Proof(index)
				want, wantErr := full.Proof(index)
				if !reflect.DeepEqual(got, want) || !errors.Is(gotErr, errors.Unwrap(wantErr)) {
					t.Fatalf("seed %d, step %d: %v, %v; want %v, %v", seed, step, got, gotErr, want, wantErr)
				}
			}
		}
	}
}

func TestABatchOfSeveralChunks(t *testing.T) {
	f, model := tracking(13, chunkLeaves+2), naive.New(13, 2, zero)
	model.Leaves = slices.Repeat(naive.Sequence(1, 3), chunkLeaves/3+4)
	must.Do(errors.Join(f.Append(model.Leaves[:3]...), f.Append(model.Leaves[3:]...)))
	if proof := must.Get(f.Proof(chunkLeaves + 2)); proof.Root != model.Root() || !slices.Equal(proof.Siblings, model.Siblings(proof.Index)) {
		t.Errorf("the proof is %v", proof)
	}
}

func TestAProofIsTrackedUntilItsPeakMerges(t *testing.T) {
	f := tracking(4, 1)
	must.Do(f.Append(naive.Sequence(1, 4)...))
	early := must.Get(f.Proof(1))
	must.Do(f.Append(naive.Sequence(5, 7)...))
	late := must.Get(FromPeaks(f.Shape(), f.Size(), f.Peaks()))
	if err := late.Clone().TrackProof(early); err != nil {
		t.Errorf("under a peak that stands: %v", err)
	}
	must.Do(late.Append(n(8)))
	if err := late.TrackProof(early); !errors.Is(err, tree.ErrInvalidProof) {
		t.Errorf("under a peak that merged: %v", err)
	}
}

func TestARejectedCallChangesNothing(t *testing.T) {
	f := tracking(3, 0, 1, 7)
	must.Do(f.Append(naive.Sequence(1, 6)...))
	must.Do(f.Remove(0, n(1), must.Get(f.Proof(0)).Siblings))
	path, before := must.Get(f.Proof(1)).Siblings, must.Get(f.MarshalBinary())
	errorOf := func(_ any, err error) error { return err }
	for i, c := range []struct{ got, want error }{
		{f.Append(n(7), n(8), n(9)), tree.ErrFull},
		{f.Append(n(7), zero), tree.ErrZeroLeaf},
		{f.Update(1, n(2), zero, path), tree.ErrZeroLeaf},
		{f.Update(1, n(3), n(9), path), tree.ErrInvalidProof},
		{f.Update(1, n(2), n(9), path[:1]), tree.ErrInvalidProof},
		{f.Update(0, zero, n(9), []field.Element{n(2), path[1]}), tree.ErrZeroLeaf},
		{f.Remove(1, n(2), []field.Element{path[0], n(1)}), tree.ErrInvalidProof},
		{f.Remove(6, zero, path), tree.ErrNotFilled},
		{f.Remove(1+8, n(2), path), tree.ErrNotFilled},
		{f.TrackProof(tree.Proof{Index: 2, Leaf: n(2), Siblings: path}), tree.ErrInvalidProof},
		{errorOf(f.Proof(0)), tree.ErrRemoved},
		{errorOf(f.Proof(2)), ErrNotTracked},
		{errorOf(f.Leaf(7)), tree.ErrNotFilled},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("case %d: %v, want %v", i, c.got, c.want)
		}
	}
	for want, err := range map[string]error{
		"filled already":      f.Track(5),
		"outside a tree":      f.Track(8),
		"needs arity 2":       errorOf(New(must.Get(tree.NewShape(2, 5, zero)))),
		"does not fit":        errorOf(FromPeaks(f.Shape(), 9, f.Peaks())),
		"needs 4 peaks":       errorOf(FromPeaks(f.Shape(), 6, f.Peaks()[1:])),
		"no peak of height 1": errorOf(FromPeaks(f.Shape(), 4, f.Peaks())),
		"not a Treeline":      f.UnmarshalBinary([]byte("{}")),
		"has format 4":        f.UnmarshalBinary(slices.Replace(slices.Clone(before), len(magic), len(magic)+1, 4)),
		"checksum is wrong":   f.UnmarshalBinary(before[:len(before)-1]),
		"lead to its peak":    f.UnmarshalBinary(sealed(bytes.Replace(bodyOf(before), appendElements(nil, n(2)), appendElements(nil, n(3)), 1))),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if !bytes.Equal(must.Get(f.MarshalBinary()), before) {
		t.Error("the frontier changed")
	}
}
