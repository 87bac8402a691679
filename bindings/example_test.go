package bindings_test

import (
	"fmt"
	"math/big"

	"github.com/treeline/treeline/bindings"
)

// The bindings only encode and decode. Package registry also sends.
func Example() {
	calldata := bindings.NewRegistry().PackInsert(big.NewInt(42))
	fmt.Println(len(calldata), calldata[len(calldata)-1])
	// Output: 36 42
}
