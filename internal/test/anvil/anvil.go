// Package anvil adds to treelinetest what only our own tests need: the pinned anvil, and ways to make it misbehave.
package anvil

import (
	"crypto/ecdsa"
	"os"
	"testing"

	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/treelinetest"
)

// ChainID is anvil's chain ID, unless Start is given --chain-id.
const ChainID = 31337

func init() { must.Do(os.Setenv("ANVIL_PATH", checkout.Path("bin/anvil"))) }

// Node is a running anvil.
type Node struct {
	*treelinetest.Chain

	t   testing.TB
	rpc *rpc.Client
}

// Key returns the key of a funded account.
func Key(account int) *ecdsa.PrivateKey { return treelinetest.Key(account) }

// Start runs bin/anvil, which `make tools` installs, until the test ends.
func Start(t testing.TB, flags ...string) *Node {
	t.Helper()
	chain := treelinetest.Anvil(t, flags...)
	node := &Node{chain, t, must.Get(rpc.DialContext(t.Context(), chain.URL))}
	t.Cleanup(node.rpc.Close)
	return node
}
