package source_test

import (
	"context"
	"fmt"
	"os"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/source"
)

func ExampleSource_Changes() {
	ctx := context.Background()

	src, _ := source.New(source.Config{URLs: []string{os.Getenv("RPC_URL")}, Contract: common.HexToAddress(os.Getenv("CONTRACT"))})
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
