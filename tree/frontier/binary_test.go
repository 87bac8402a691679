package frontier

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/sample"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func bodyOf(data []byte) []byte { return data[:len(data)-sha256.Size] }

func sealed(body []byte) []byte {
	sum := sha256.Sum256(body)
	return slices.Concat(body, sum[:])
}

func sampleBytes() []byte {
	f := tracking(4, 2, 12)
	must.Do(f.Append(naive.Sequence(1, 11)...))
	return must.Get(f.MarshalBinary())
}

func TestFormat1StillOpens(t *testing.T) {
	dir := sample.Copy(t, "testdata/format1", func(dir string) {
		must.Do(os.WriteFile(filepath.Join(dir, "frontier"), sampleBytes(), 0o644))
	})
	var f Frontier
	if err := f.UnmarshalBinary(must.Get(os.ReadFile(filepath.Join(dir, "frontier")))); err != nil {
		t.Fatal(err)
	}
	must.Do(f.Append(n(12), n(13)))
	model := &naive.Tree{Depth: 4, Arity: 2, Zero: zero, Leaves: naive.Sequence(1, 13)}
	for _, index := range []uint64{2, 12} {
		if proof, err := f.Proof(index); err != nil || proof.Root != model.Root() || !slices.Equal(proof.Siblings, model.Siblings(index)) {
			t.Errorf("index %d: %v, %v", index, proof, err)
		}
	}
}

// format3 has the leaves 1 to 21, and tracks the 18th.
func format3(shape *tree.Shape) []byte {
	f := must.Get(New(shape))
	must.Do(errors.Join(f.Track(17), f.Append(naive.Sequence(1, 21)...)))
	return must.Get(f.MarshalBinary())
}

func TestFormat3Opens(t *testing.T) {
	shapes := map[string]*tree.Shape{
		"poseidon2-noir":  must.Get(tracking(5).Shape().WithHash(tree.Poseidon2Noir)),
		"poseidon2-world": must.Get(tracking(6).Shape().WithHash(tree.Poseidon2World)),
		"mimc-sponge":     must.Get(tracking(7).Shape().WithHash(tree.MiMCSponge)),
		"mimc7-lean":      must.Get(must.Get(tree.NewLeanShape(32)).WithHash(tree.MiMC7)),
	}
	dir := sample.Copy(t, "testdata/format3", func(dir string) {
		for name, shape := range shapes {
			must.Do(os.WriteFile(filepath.Join(dir, name), format3(shape), 0o644))
		}
	})
	for name, shape := range shapes {
		var f Frontier
		if err := f.UnmarshalBinary(must.Get(os.ReadFile(filepath.Join(dir, name)))); err != nil || !f.Shape().Equal(shape) {
			t.Fatalf("%s: %v, %v", name, f.Shape(), err)
		}
		model := naive.Of(shape)
		model.Leaves = naive.Sequence(1, 27)
		must.Do(f.Append(model.Leaves[21:]...))
		must.Do(f.Remove(20, model.Leaves[20], model.Siblings(20)))
		model.Leaves[20] = model.Zero
		if proof, err := f.Proof(17); !reflect.DeepEqual(proof, tree.Proof(model.Proof(17))) {
			t.Errorf("%s: %v, %v", name, proof, err)
		}
	}
}

func TestPoseidonKeepsItsBytes(t *testing.T) {
	if !bytes.Equal(sampleBytes(), must.Get(os.ReadFile("testdata/format1/frontier"))) {
		t.Error("a release wrote other bytes")
	}
}

// The worst case has a peak of every height, and its leaf under the highest.
func TestOneLeafAtDepth32TakesUnder3KB(t *testing.T) {
	peaks, siblings := append(naive.Sequence(1, 32), field.Element{}), naive.Sequence(1, 31)
	peaks[31] = tracking(32).ancestors(0, n(1), siblings)[31]
	f := must.Get(FromPeaks(tracking(32).Shape(), 1<<32-1, peaks))
	f.keep(witness{0, n(1), siblings})
	data := must.Get(f.MarshalBinary())
	if err := new(Frontier).UnmarshalBinary(data); err != nil || len(data) != 2148 {
		t.Errorf("%d bytes, %v", len(data), err)
	}
}

// The checksum is made to fit, so that the fuzzer gets past it.
func FuzzUnmarshalBinary(f *testing.F) {
	body := bodyOf(sampleBytes())
	for end := len(body); end > 0; end -= 8 {
		f.Add(body[:end])
	}
	for hash := range byte(len(tree.Hashes()) + 1) {
		f.Add(slices.Insert(slices.Clone(body), len(magic), hashFormat, hash))
	}
	f.Add(bodyOf(format3(must.Get(tracking(5).Shape().WithHash(tree.MiMC7)))))
	f.Fuzz(func(t *testing.T, body []byte) {
		var decoded Frontier
		if decoded.UnmarshalBinary(sealed(body)) != nil {
			return
		}
		if !bytes.Equal(must.Get(decoded.MarshalBinary()), sealed(body)) {
			t.Error("it is written back differently")
		}
		for _, w := range decoded.witnesses {
			if proof, err := decoded.Proof(w.index); err == nil && proof.Verify() != nil {
				t.Errorf("the proof of index %d is invalid", w.index)
			}
		}
	})
}
