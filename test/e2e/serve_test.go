package e2e

import (
	"testing"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/naive"
)

func TestServeStaysBehindByItsConfirmations(t *testing.T) {
	node := anvil.Start(t)
	writer := node.Deploy(registry.DefaultParams())
	for _, leaf := range naive.Sequence(1, 5) { // a block each
		if _, err := writer.Insert(t.Context(), leaf); err != nil {
			t.Fatal(err)
		}
	}
	indexer := binary.Serve(t, node.URL, writer.Address(), t.TempDir(), "--confirmations", "2")
	if status := indexer.AwaitVersion(t, 3); status.Block+2 != status.HeadBlock {
		t.Errorf("status %+v", status)
	}
	node.Call(nil, "evm_mine")
	indexer.AwaitVersion(t, 4)
}
