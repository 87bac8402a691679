package memstore_test

import (
	"fmt"
	"maps"
	"slices"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/memstore"
)

// Of the seven nodes of this tree, only those above a leaf are stored.
func Example() {
	shape, _ := tree.NewShape(2, 2, field.Element{})
	store := memstore.New(shape)
	_, _ = tree.New(store).Append(field.FromUint64(1), field.FromUint64(2))
	fmt.Println(slices.Sorted(maps.Keys(maps.Collect(store.All()))))
	// Output: [0 1 4 6]
}
