package indexertest

import (
	"context"
	"net/http/httptest"
	"os"
	"testing"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
)

// WithSamples runs a package's tests beside a chain and an indexer on loopback, so that its examples can
// find them as a user's program would: in RPC_URL, CONTRACT and INDEXER_URL. The tree has the leaves 1, 2 and 3.
func WithSamples(m *testing.M) {
	chain := simchain.Deployed(20, false)
	chain.Insert(naive.Sequence(1, 3)...)
	chain.Mine(1)
	node := httptest.NewServer(chain.Endpoint(simchain.Habits{}))
	defer node.Close()
	dir := must.Get(os.MkdirTemp("", "indexer"))
	defer os.RemoveAll(dir)
	ix := caughtUp(node.URL, dir)
	defer ix.Close()
	proofs := httptest.NewServer(server.New(ix, server.Config{}))
	defer proofs.Close()

	must.Do(os.Setenv("RPC_URL", node.URL))
	must.Do(os.Setenv("CONTRACT", simchain.Contract.Hex()))
	must.Do(os.Setenv("INDEXER_URL", proofs.URL))
	m.Run()
}

func caughtUp(url, dir string) *indexer.Indexer {
	ctx, stop := context.WithCancel(context.Background())
	src := simchain.Source(nil, url)
	defer src.Close()
	ix := must.Get(indexer.Open(ctx, src, indexer.Config{Dir: dir, Logger: simchain.Quiet}))
	empty := ix.View()
	go func() {
		<-empty.Stale()
		stop()
	}()
	must.Do(ix.Run(ctx))
	return ix
}
