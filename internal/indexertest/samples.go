package indexertest

import (
	"context"
	"net/http/httptest"
	"os"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/internal/must"
	"github.com/treeline/treeline/internal/naive"
	"github.com/treeline/treeline/internal/simchain"
)

// SampleChain serves JSON-RPC on loopback, for examples. At simchain.Contract is
// a tree of depth 20 with the leaves 1, 2 and 3.
func SampleChain() *httptest.Server {
	chain := simchain.Deployed(20, false)
	chain.Insert(naive.Sequence(1, 3)...)
	chain.Mine(1)
	return httptest.NewServer(chain.Endpoint(simchain.Habits{}))
}

// SampleIndexer returns an indexer that has caught up with a SampleChain.
func SampleIndexer() (ix *indexer.Indexer, closeAll func()) {
	node, dir := SampleChain(), must.Get(os.MkdirTemp("", "indexer"))
	defer node.Close()
	ctx, stop := context.WithCancel(context.Background())
	ix = must.Get(indexer.Open(ctx, simchain.Source(nil, node.URL), indexer.Config{Dir: dir, Logger: simchain.Quiet}))
	empty := ix.View()
	go func() {
		<-empty.Stale()
		stop()
	}()
	must.Do(ix.Run(ctx))
	return ix, func() {
		must.Do(ix.Close())
		must.Do(os.RemoveAll(dir))
	}
}
