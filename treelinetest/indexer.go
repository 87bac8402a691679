package treelinetest

import (
	"errors"
	"log/slog"
	"net/http/httptest"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
)

// Indexer is a running indexer, and a client of it.
type Indexer struct {
	*client.Client
	// URL is its HTTP API, which any origin may call.
	URL string

	chain  *Chain
	engine *indexer.Indexer
}

// Index runs an indexer of a contract, and returns once it is in sync. The contract may be of
// any kind that `treeline serve` finds by itself. The indexer's warnings go to the test's log.
func (c *Chain) Index(contract common.Address) *Indexer {
	t := c.t
	t.Helper()
	logger := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	changes, err := source.New(source.Config{URLs: []string{c.URL}, Contracts: []source.Contract{{Address: contract}}, Logger: logger})
	check(t, "index "+contract.Hex(), err)
	t.Cleanup(changes.Close)
	engine, err := indexer.Open(t.Context(), changes, indexer.Config{Dir: t.TempDir(), Poll: 4 * pause, Logger: logger})
	check(t, "index "+contract.Hex(), err)
	stopped := make(chan error)
	go func() { stopped <- engine.Run(t.Context()) }()
	web := httptest.NewServer(server.New(engine, server.Config{CORSOrigins: []string{"*"}, Logger: logger}))
	t.Cleanup(func() {
		web.CloseClientConnections() // Close would wait for an open stream
		web.Close()
		check(t, "stop the indexer", errors.Join(<-stopped, engine.Close()))
	})

	proofs, err := client.New(web.URL)
	check(t, "connect to the indexer", err)
	ix := &Indexer{proofs, web.URL, c, engine}
	ix.Wait()
	return ix
}

// Wait returns once the indexer serves the chain's latest block. It gives up after a minute.
func (ix *Indexer) Wait() {
	ix.chain.t.Helper()
	head := uint64(ix.chain.block("latest").Number)
	if !eventually(func() bool { return ix.serves(head) }) {
		ix.chain.t.Fatalf("treelinetest: the indexer did not reach block %d: %+v", head, ix.engine.Status())
	}
}

func (ix *Indexer) serves(head uint64) bool {
	if status := ix.engine.Status(); !status.Ready || status.Block < head {
		return false
	}
	// A test that rewinds the chain by itself can reach the same height on another branch.
	view := ix.engine.View()
	return view == nil || view.Block().Number >= head && ix.chain.block(hexutil.Uint64(view.Block().Number)).Hash == view.Block().Hash
}
