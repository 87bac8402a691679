package tree_test

import (
	"fmt"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/memstore"
)

func Example() {
	shape, _ := tree.NewShape(20, 2, field.Element{})
	members := tree.New(memstore.New(shape))
	_, _ = members.Append(field.FromUint64(1), field.FromUint64(2), field.FromUint64(3))

	proof, _ := members.Proof(2)
	fmt.Println(proof.Root)
	fmt.Println(proof.PathIndices[:3], shape.Verify(proof))
	// Output:
	// 16515060687372586954005116708756701165858436250976413590478766624125142800848
	// [0 1 0] <nil>
}
