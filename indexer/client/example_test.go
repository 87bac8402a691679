package client_test

import (
	"context"
	"fmt"
	"os"

	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/tree/field"
)

func Example() {
	proofs, _ := client.New(os.Getenv("INDEXER_URL")) // where `treeline serve` listens
	proof, err := proofs.ProofByLeaf(context.Background(), field.FromUint64(3))
	fmt.Println(proof.Index, len(proof.Siblings), err)
	// Output: 2 20 <nil>
}
