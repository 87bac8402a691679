package source_test

import (
	"context"
	"fmt"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/indexertest"
	"github.com/treeline/treeline/internal/simchain"
)

func ExampleSource_Changes() {
	node := indexertest.SampleChain() // any JSON-RPC endpoint will do
	defer node.Close()
	ctx := context.Background()

	src, _ := source.New(source.Config{URLs: []string{node.URL}, Contract: simchain.Contract})
	defer src.Close()
	head, _ := src.Head(ctx, source.Latest)
	state, _ := src.State(ctx, head.Number)
	for changes, err := range src.Changes(ctx, source.Query{Until: state.Version, UntilBlock: head.Number}) {
		if err != nil {
			panic(err)
		}
		for _, change := range changes {
			fmt.Println(change.Version, change.Kind, change.Leaves)
		}
	}
	// Output: 1 insert [1 2 3]
}
