package hasher

import (
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr/poseidon2"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/reference"
	"github.com/treeline/treeline/tree/field"
)

// paths are the ways to run a program on one core.
var paths = map[string]func(h *Hasher, parents, children []field.Element){
	"chosen":   (*Hasher).onOneCore,
	"portable": (*Hasher).portably,
}

// subject is a hasher and its oracle. Those of poseidon2-world and mimc-sponge are our own, as Go has
// no other. test/interop holds these two oracles to libraries in JavaScript.
type subject struct {
	*Hasher
	name   string
	oracle func(inputs ...field.Element) field.Element
}

var subjects = []subject{
	{Poseidon[2], "poseidon-2", reference.Poseidon},
	{Poseidon[3], "poseidon-3", reference.Poseidon},
	{Poseidon[4], "poseidon-4", reference.Poseidon},
	{Poseidon[5], "poseidon-5", reference.Poseidon},
	{Poseidon2Noir, "poseidon2-noir", ofTwo(gnarkNoir)},
	{Poseidon2World, "poseidon2-world", ofTwo(reference.Poseidon2World)},
	{MiMCSponge, "mimc-sponge", ofTwo(reference.MiMCSponge)},
	{MiMC7, "mimc7", ofTwo(reference.MiMC7)},
}

func ofTwo(node func(left, right field.Element) field.Element) func(...field.Element) field.Element {
	return func(inputs ...field.Element) field.Element { return node(inputs[0], inputs[1]) }
}

var gnarkWidth4 = poseidon2.NewPermutation(4, 8, 56)

func gnarkNoir(left, right field.Element) field.Element {
	state := make([]fr.Element, 4)
	state[0].SetBigInt(left.Big())
	state[1].SetBigInt(right.Big())
	state[3].SetBigInt(new(big.Int).Lsh(big.NewInt(2), 64))
	must.Do(gnarkWidth4.Permutation(state))
	return must.Get(field.FromBytes(state[0].Bytes()))
}

func randomElements(seed uint64, count int) []field.Element {
	random, elements := rand.New(rand.NewPCG(seed, 0)), make([]field.Element, count)
	for i := range elements {
		elements[i] = reference.RandomLeaf(random)
	}
	return elements
}

func (s subject) want(children []field.Element) (parents []field.Element) {
	for i := range len(children) / s.inputs {
		parents = append(parents, s.oracle(children[i*s.inputs:][:s.inputs]...))
	}
	return parents
}

func (s subject) requireEveryPath(t *testing.T, children []field.Element) {
	t.Helper()
	count := len(children) / s.inputs
	want := append(s.want(children), field.Element{}) // nothing may write the last
	for name, hash := range paths {
		parents := make([]field.Element, count+1)
		hash(s.Hasher, parents[:count], children[:s.inputs*count])
		for i, parent := range parents {
			if parent != want[i] {
				t.Fatalf("%s: %s: parent %d of %d is %s, want %s", s.name, name, i, count, parent, want[i])
			}
		}
	}
}

func reduced(n *big.Int) field.Element { return must.Get(field.FromBig(n.Mod(n, field.Modulus()))) }

// Each edge value is tried in each position, among copies of each other one.
func TestEdgeValues(t *testing.T) {
	edges := reference.EdgeValues()
	for _, s := range subjects {
		positions := s.inputs
		if positions == 2 {
			positions = 1 // that gives every pair
		}
		var children []field.Element
		for _, rest := range edges {
			for _, one := range edges {
				for position := range positions {
					group := slices.Repeat([]field.Element{rest}, s.inputs)
					group[position] = one
					children = append(children, group...)
				}
			}
		}
		s.requireEveryPath(t, children)
	}
}

// These inputs become edge values once Poseidon's first round has added its constants.
func TestEdgeValuesInTheFirstPowers(t *testing.T) {
	for _, s := range subjects {
		var children []field.Element
		for _, edge := range reference.EdgeValues() {
			for _, first := range s.program()[:s.inputs] {
				children = append(children, reduced(new(big.Int).Sub(edge.Big(), first.constant.BigInt(new(big.Int)))))
			}
		}
		s.requireEveryPath(t, children)
	}
}

func TestEveryBatchLength(t *testing.T) {
	for _, s := range subjects {
		for count := range 26 {
			s.requireEveryPath(t, randomElements(uint64(count), s.inputs*count))
		}
	}
}

func TestLevelsOnAllCores(t *testing.T) {
	for i, s := range subjects {
		parents := make([]field.Element, []int{2*share - 1, 2 * share, 5*share + 1, 2*share + 3}[i%4])
		children := randomElements(1, s.inputs*len(parents))
		s.Level(parents, children)
		if !slices.Equal(parents, s.want(children)) {
			t.Errorf("%s: a level of %d is wrong", s.name, len(parents))
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	for _, s := range subjects {
		parents, children := make([]field.Element, 17), randomElements(1, 17*s.inputs)
		if allocations := testing.AllocsPerRun(5, func() {
			s.Hash(children[:s.inputs]...)
			s.Level(parents, children)
		}); allocations != 0 {
			t.Errorf("%s: %v allocations", s.name, allocations)
		}
	}
}

func FuzzPaths(f *testing.F) {
	f.Add(slices.Repeat([]byte{0xff}, 3*maxInputs*field.Size))
	f.Add(make([]byte, 9*maxInputs*field.Size))
	f.Fuzz(func(t *testing.T, data []byte) {
		var children []field.Element
		for word := range slices.Chunk(data, field.Size) {
			children = append(children, reduced(new(big.Int).SetBytes(word)))
		}
		for _, s := range subjects {
			s.requireEveryPath(t, children)
		}
	})
}

// BenchmarkLevel's time is for one hash.
func BenchmarkLevel(b *testing.B) {
	const count = 64
	for _, s := range subjects {
		parents, children := make([]field.Element, count), randomElements(1, s.inputs*count)
		for _, name := range slices.Sorted(maps.Keys(paths)) {
			b.Run(fmt.Sprint(s.name, "/", name), func(b *testing.B) {
				paths[name](s.Hasher, parents, children) // derives the program
				b.ResetTimer()
				for i := 0; i < b.N; i += count {
					paths[name](s.Hasher, parents, children)
				}
			})
		}
	}
}
