// Package anvil starts the pinned anvil, and can make it misbehave. It does not import treelinetest,
// so that the indexer's own packages can use it in their tests.
package anvil

import (
	"crypto/ecdsa"
	"os"
	"testing"

	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/devchain/anvilproc"
	"github.com/treeline/treeline/internal/devchain/devkey"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
)

// ChainID is anvil's chain ID, unless Start is given --chain-id.
const ChainID = 31337

// This points treelinetest at the pinned anvil too.
func init() { must.Do(os.Setenv("ANVIL_PATH", checkout.Path("bin/anvil"))) }

// Node is a running anvil.
type Node struct {
	// URL is its JSON-RPC endpoint.
	URL string

	t   testing.TB
	rpc *rpc.Client
}

// Key returns the key of a funded account.
func Key(account int) *ecdsa.PrivateKey { return devkey.Key(account) }

// Start runs bin/anvil with the given flags, until the test ends.
func Start(t testing.TB, flags ...string) *Node {
	t.Helper()
	url, err := anvilproc.Start(t, checkout.Path("bin/anvil"), flags...)
	if err != nil {
		t.Fatalf("start anvil (`make tools` installs it): %v", err)
	}
	return At(t, url)
}

// At returns a development node that is running already.
func At(t testing.TB, url string) *Node {
	node := &Node{url, t, must.Get(rpc.DialContext(t.Context(), url))}
	t.Cleanup(node.rpc.Close)
	return node
}

// Call makes a JSON-RPC call and decodes the answer into result, which may be nil. An error fails the test.
func (n *Node) Call(result any, method string, args ...any) {
	n.t.Helper()
	if err := n.rpc.CallContext(n.t.Context(), result, method, args...); err != nil {
		n.t.Fatalf("%s: %v", method, err)
	}
}
