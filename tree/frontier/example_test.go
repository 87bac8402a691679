package frontier_test

import (
	"fmt"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/frontier"
)

func Example() {
	shape, _ := tree.NewShape(20, 2, field.Element{})
	f, _ := frontier.New(shape)
	_ = f.Track(1) // before the slot is filled
	_ = f.Append(field.FromUint64(1), field.FromUint64(2), field.FromUint64(3))

	proof, _ := f.Proof(1)
	fmt.Println(proof.Leaf, proof.Verify(), proof.Root)
	// Output: 2 <nil> 16515060687372586954005116708756701165858436250976413590478766624125142800848
}
