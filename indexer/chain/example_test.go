package chain_test

import (
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
)

func ExampleIdentity_Shape() {
	shape, _ := chain.Identity{Depth: 20}.Shape()
	fmt.Println(shape.Capacity(), "slots, and while empty the root")
	fmt.Println(shape.Zero(shape.Depth()))
	// Output:
	// 1048576 slots, and while empty the root
	// 15019797232609675441998260052101280400536945603062888308240081994073687793470
}
