package poseidon

import (
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	iden3 "github.com/iden3/go-iden3-crypto/poseidon"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

// paths are the ways to hash pairs on one core.
var paths = map[string]func(parents, children []field.Element){
	"chosen":   hashPairs,
	"portable": hashPairsPortably,
}

func randomElements(seed uint64, count int) []field.Element {
	random, elements := rand.New(rand.NewPCG(seed, 0)), make([]field.Element, count)
	for i := range elements {
		elements[i] = naive.RandomLeaf(random)
	}
	return elements
}

func requireParents(t *testing.T, name string, parents, children []field.Element, arity int) {
	t.Helper()
	for i, parent := range parents {
		if group := children[i*arity:][:arity]; parent != naive.Hash(group...) {
			t.Fatalf("%s: parent %d of %d: hash%v = %s", name, i, len(parents), group, parent)
		}
	}
}

func requireEveryPath(t *testing.T, children []field.Element) {
	t.Helper()
	for name, hash := range paths {
		count := len(children) / 2
		parents := make([]field.Element, count+1)
		hash(parents[:count], children[:2*count])
		if requireParents(t, name, parents[:count], children, 2); !parents[count].IsZero() {
			t.Fatalf("%s wrote past %d parents", name, count)
		}
	}
}

func TestEdgeValues(t *testing.T) {
	var children []field.Element
	edges := naive.EdgeValues()
	for _, left := range edges {
		for _, right := range edges {
			children = append(children, left, right)
		}
	}
	requireEveryPath(t, children)
}

func TestEveryBatchLength(t *testing.T) {
	for count := range 42 {
		requireEveryPath(t, randomElements(uint64(count), 2*count))
	}
}

func TestLevelsOnAllCores(t *testing.T) {
	for _, c := range [][2]int{{2, 2*share - 1}, {2, 2 * share}, {2, 5*share + 1}, {3, 2*share + 1}, {16, 2}} {
		arity, parents := c[0], make([]field.Element, c[1])
		children := randomElements(1, arity*len(parents))
		HashLevel(parents, children, arity)
		requireParents(t, "HashLevel", parents, children, arity)
	}
}

func TestPairsDoNotAllocate(t *testing.T) {
	parents, children := make([]field.Element, 17), randomElements(1, 34)
	if allocations := testing.AllocsPerRun(5, func() {
		Hash(children[0], children[1])
		HashLevel(parents, children, 2)
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func FuzzPaths(f *testing.F) {
	f.Add(slices.Repeat([]byte{0xff}, 3*64))
	f.Add(make([]byte, 9*64))
	f.Fuzz(func(t *testing.T, data []byte) {
		var children []field.Element
		for word := range slices.Chunk(data, field.Size) {
			n := new(big.Int).SetBytes(word)
			children = append(children, must.Get(field.FromBig(n.Mod(n, field.Modulus()))))
		}
		requireEveryPath(t, children)
	})
}

// BenchmarkLevel's time is for one hash.
func BenchmarkLevel(b *testing.B) {
	const count = 64
	parents, children := make([]field.Element, count), randomElements(1, 2*count)
	b.Run("iden3", func(b *testing.B) {
		for inputs := []*big.Int{children[0].Big(), children[1].Big()}; b.Loop(); {
			must.Get(iden3.Hash(inputs))
		}
	})
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		b.Run(name, func(b *testing.B) {
			for i := 0; i < b.N; i += count {
				paths[name](parents, children)
			}
		})
	}
}
