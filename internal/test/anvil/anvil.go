// Package anvil starts Foundry's anvil for a test.
package anvil

import (
	"bufio"
	"crypto/ecdsa"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/internal/devchain/devkey"
)

// ChainID is anvil's chain ID, unless Start is given --chain-id.
const ChainID = 31337

const startTimeout = time.Minute

// Node is a running anvil.
type Node struct {
	// URL is its JSON-RPC endpoint.
	URL string

	t   testing.TB
	rpc *rpc.Client
}

// Key returns the key of funded account 0, 1 or 2.
func Key(account int) *ecdsa.PrivateKey { return devkey.Key(account) }

// Start runs bin/anvil with the given flags on a free loopback port, until the test ends.
func Start(t testing.TB, flags ...string) *Node {
	t.Helper()
	flags = append([]string{"--host", "127.0.0.1", "--port", "0"}, flags...)
	process := exec.CommandContext(t.Context(), binary(), flags...)
	process.Stderr = os.Stderr
	output, err := process.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := process.Start(); err != nil {
		t.Fatalf("start anvil (`make tools` installs it): %v", err)
	}
	t.Cleanup(func() { _ = process.Wait() }) // the end of the test's context kills it

	watchdog := time.AfterFunc(startTimeout, func() { _ = process.Process.Kill() })
	address, listening := listenAddress(output)
	watchdog.Stop()
	if !listening {
		t.Fatal("anvil ended before it listened")
	}
	go func() { _, _ = io.Copy(io.Discard, output) }() // anvil logs each call, and would block on a full pipe

	node := &Node{URL: "http://" + address, t: t}
	if node.rpc, err = rpc.DialContext(t.Context(), node.URL); err != nil {
		t.Fatal(err)
	}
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

func binary() string {
	_, thisFile, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(thisFile), "..", "..", "..", "bin", "anvil")
}

func listenAddress(output io.Reader) (string, bool) {
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if address, found := strings.CutPrefix(lines.Text(), "Listening on "); found {
			return address, true
		}
	}
	return "", false
}
