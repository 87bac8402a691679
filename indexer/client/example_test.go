package client_test

import (
	"context"
	"fmt"
	"net/http/httptest"

	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/indexertest"
	"github.com/treeline/treeline/tree/field"
)

func Example() {
	ix, closeAll := indexertest.SampleIndexer()
	defer closeAll()
	running := httptest.NewServer(server.New(ix, server.Config{})) // stands for `treeline serve`
	defer running.Close()

	proofs, _ := client.New(running.URL)
	proof, err := proofs.ProofByLeaf(context.Background(), field.FromUint64(3))
	fmt.Println(proof.Index, len(proof.Siblings), err)
	// Output: 2 20 <nil>
}
