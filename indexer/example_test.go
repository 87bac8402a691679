package indexer_test

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/source"
)

func Example() {
	dir, _ := os.MkdirTemp("", "mirror")
	defer os.RemoveAll(dir)

	ctx, stop := context.WithCancel(context.Background())
	src, _ := source.New(source.Config{URLs: []string{os.Getenv("RPC_URL")}, Contract: common.HexToAddress(os.Getenv("CONTRACT"))})
	defer src.Close()
	ix, _ := indexer.Open(ctx, src, indexer.Config{Dir: dir})
	defer ix.Close()
	var running sync.WaitGroup
	running.Go(func() { _ = ix.Run(ctx) })
	defer running.Wait()
	defer stop()

	view := ix.View()
	for ; view.State().Size < 3; view = ix.View() {
		<-view.Stale()
	}
	proof, _ := view.Proof(2)
	fmt.Println(proof.Leaf, proof.Root)
	// Output: 3 16515060687372586954005116708756701165858436250976413590478766624125142800848
}
