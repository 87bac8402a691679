package interop

import (
	"math/rand/v2"
	"testing"

	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/reference"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// The naive tree is held to the libraries too, as its hashes are what each kernel is compared with.
func TestEachHashIsItsLibrarysOwn(t *testing.T) {
	t.Parallel()
	var children []field.Element
	random, edges := rand.New(rand.NewPCG(1, 1)), reference.EdgeValues()
	for i, edge := range edges {
		children = append(children, edge, edge, edge, edges[(i+1)%len(edges)])
		children = append(children, reference.RandomLeaf(random), reference.RandomLeaf(random))
	}
	var args []string
	for _, child := range children {
		args = append(args, child.String())
	}
	libraries := runScript[map[tree.Hash][]field.Element](t, "hashes.js", args...)
	for _, hash := range tree.Hashes() {
		level := make([]field.Element, len(children)/2)
		hash.Level(level, children)
		for i, inLevel := range level {
			pair := naive.New(1, 2, field.Element{}).With(hash)
			pair.Leaves = children[2*i:][:2]
			alone, plain := hash.Node(pair.Leaves[0], pair.Leaves[1]), pair.Root()
			if want := libraries[hash][i]; inLevel != want || alone != want || plain != want {
				t.Fatalf("%s%v is %s in a level, %s alone and %s in the naive tree, want %s", hash, pair.Leaves, inLevel, alone, plain, want)
			}
		}
	}
}
