package poseidon

import (
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	iden3 "github.com/iden3/go-iden3-crypto/poseidon"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/reference"
	"github.com/treeline/treeline/tree/field"
)

// paths are the ways to run a program on one core.
var paths = map[string]func(parents, children []field.Element, arity int){
	"chosen":   hashGroups,
	"portable": hashGroupsPortably,
}

func randomElements(seed uint64, count int) []field.Element {
	random, elements := rand.New(rand.NewPCG(seed, 0)), make([]field.Element, count)
	for i := range elements {
		elements[i] = reference.RandomLeaf(random)
	}
	return elements
}

func requireParents(t *testing.T, name string, parents, children []field.Element, arity int) {
	t.Helper()
	for i, parent := range parents {
		if group := children[i*arity:][:arity]; parent != reference.Poseidon(group...) {
			t.Fatalf("%s: parent %d of %d: hash%v = %s", name, i, len(parents), group, parent)
		}
	}
}

func requireEveryPath(t *testing.T, children []field.Element, arity int) {
	t.Helper()
	count := len(children) / arity
	want := make([]field.Element, count+1) // nothing may write the last
	for i := range count {
		want[i] = reference.Poseidon(children[i*arity:][:arity]...)
	}
	for name, hash := range paths {
		parents := make([]field.Element, count+1)
		hash(parents[:count], children[:arity*count], arity)
		for i, parent := range parents {
			if parent != want[i] {
				t.Fatalf("%s: arity %d: parent %d of %d is %s, want %s", name, arity, i, count, parent, want[i])
			}
		}
	}
}

func reduced(n *big.Int) field.Element { return must.Get(field.FromBig(n.Mod(n, field.Modulus()))) }

// Each edge value is tried in each position, among copies of each other one.
func TestEdgeValues(t *testing.T) {
	edges := reference.EdgeValues()
	for arity := minArity; arity <= maxArity; arity++ {
		var children []field.Element
		for _, rest := range edges {
			for _, one := range edges {
				for position := range arity {
					group := slices.Repeat([]field.Element{rest}, arity)
					group[position] = one
					children = append(children, group...)
				}
			}
		}
		requireEveryPath(t, children, arity)
	}
}

// These inputs become edge values once the first round has added its constants.
func TestEdgeValuesInTheFirstPowers(t *testing.T) {
	for arity := minArity; arity <= maxArity; arity++ {
		var children []field.Element
		for _, edge := range reference.EdgeValues() {
			for _, s := range program(arity)[:arity] {
				children = append(children, reduced(new(big.Int).Sub(edge.Big(), s.constant.BigInt(new(big.Int)))))
			}
		}
		requireEveryPath(t, children, arity)
	}
}

func TestEveryBatchLength(t *testing.T) {
	for arity := minArity; arity <= maxArity; arity++ {
		for count := range 42 {
			requireEveryPath(t, randomElements(uint64(count), arity*count), arity)
		}
	}
}

func TestEveryNumberOfInputs(t *testing.T) {
	for count := 1; count <= MaxInputs; count++ {
		inputs := randomElements(1, count)
		requireParents(t, "Hash", []field.Element{Hash(inputs...)}, inputs, count)
	}
}

func TestLevelsOnAllCores(t *testing.T) {
	for _, c := range [][2]int{{2, 2*share - 1}, {2, 2 * share}, {2, 5*share + 1}, {3, 2*share + 1}, {4, 2*share + 3}, {5, 3*share + 7}, {6, 2 * share}, {16, 2}} {
		arity, parents := c[0], make([]field.Element, c[1])
		children := randomElements(1, arity*len(parents))
		HashLevel(parents, children, arity)
		requireParents(t, "HashLevel", parents, children, arity)
	}
}

func TestProgramsDoNotAllocate(t *testing.T) {
	for arity := minArity; arity <= maxArity; arity++ {
		parents, children := make([]field.Element, 17), randomElements(1, 17*arity)
		if allocations := testing.AllocsPerRun(5, func() {
			Hash(children[:arity]...)
			HashLevel(parents, children, arity)
		}); allocations != 0 {
			t.Errorf("arity %d: %v allocations", arity, allocations)
		}
	}
}

func FuzzPaths(f *testing.F) {
	f.Add(slices.Repeat([]byte{0xff}, 3*maxArity*field.Size))
	f.Add(make([]byte, 9*maxArity*field.Size))
	f.Fuzz(func(t *testing.T, data []byte) {
		var children []field.Element
		for word := range slices.Chunk(data, field.Size) {
			children = append(children, reduced(new(big.Int).SetBytes(word)))
		}
		for arity := minArity; arity <= maxArity; arity++ {
			requireEveryPath(t, children, arity)
		}
	})
}

// BenchmarkLevel's time is for one hash.
func BenchmarkLevel(b *testing.B) {
	const count = 64
	for arity := minArity; arity <= maxArity; arity++ {
		parents, children := make([]field.Element, count), randomElements(1, arity*count)
		b.Run(fmt.Sprint(arity, "/iden3"), func(b *testing.B) {
			var inputs []*big.Int
			for _, child := range children[:arity] {
				inputs = append(inputs, child.Big())
			}
			for b.Loop() {
				must.Get(iden3.Hash(inputs))
			}
		})
		for _, name := range slices.Sorted(maps.Keys(paths)) {
			b.Run(fmt.Sprint(arity, "/", name), func(b *testing.B) {
				paths[name](parents, children, arity) // derives the program
				b.ResetTimer()
				for i := 0; i < b.N; i += count {
					paths[name](parents, children, arity)
				}
			})
		}
	}
}
