package poseidon_test

import (
	"fmt"

	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

func ExampleHash() {
	n := field.FromUint64
	fmt.Println(poseidon.Hash(n(1), n(2)))
	fmt.Println(poseidon.Hash(n(1), n(2), n(3), n(4), n(5)))
	// Output:
	// 7853200120776062878684798364095072458815029376092732009249414926327459813530
	// 6183221330272524995739186171720101788151706631170188140075976616310159254464
}
