// Package solidity compiles contracts for a test, with the pinned forge and the repository's settings.
package solidity

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
)

// Build is a folder of forge's artifacts. It lasts as long as the test that compiled it.
type Build string

// Compile builds source files, named from the repository's root, and all that they import.
func Compile(t testing.TB, sources ...string) Build {
	t.Helper()
	out := t.TempDir()
	checkout.Run(t, checkout.Path("."), checkout.Path("bin/forge"),
		append([]string{"build", "--out", out, "--cache-path", t.TempDir()}, sources...)...)
	return Build(out)
}

// Artifact is a compiled contract.
type Artifact struct {
	ABI      abi.ABI
	Bytecode struct{ Object string }
}

// Artifact returns the contract of this name.
func (b Build) Artifact(name string) (artifact Artifact) {
	paths := must.Get(filepath.Glob(filepath.Join(string(b), "*.sol", name+".json")))
	if len(paths) != 1 {
		panic("the build has no contract, or several, named " + name)
	}
	must.Do(json.Unmarshal(must.Get(os.ReadFile(paths[0])), &artifact))
	return artifact
}

var libraryPlaceholder = regexp.MustCompile(`__\$\w{34}\$__`)

// Link returns the contract with its only library at an address.
func (a Artifact) Link(library common.Address) Artifact {
	a.Bytecode.Object = libraryPlaceholder.ReplaceAllString(a.Bytecode.Object, library.Hex()[2:])
	return a
}

// Code returns the creation code, without arguments.
func (a Artifact) Code() []byte { return hexutil.MustDecode(a.Bytecode.Object) }

// Contract is a contract on anvil, driven by account 0.
type Contract struct {
	Address common.Address
	ABI     abi.ABI

	t    testing.TB
	node *anvil.Node
}

// Deploy creates the contract.
func (a Artifact) Deploy(t testing.TB, node *anvil.Node, args ...any) *Contract {
	t.Helper()
	mined := node.Send(nil, append(a.Code(), must.Get(a.ABI.Pack("", args...))...))
	if mined.Status != 1 {
		t.Fatal("a deployment failed")
	}
	return a.At(t, node, *mined.ContractAddress)
}

// At returns what has the contract's functions at an address, such as a proxy.
func (a Artifact) At(t testing.TB, node *anvil.Node, address common.Address) *Contract {
	return &Contract{address, a.ABI, t, node}
}

// Send mines a transaction that must succeed, and returns its gas.
func (c *Contract) Send(method string, args ...any) (gas int) {
	c.t.Helper()
	mined := c.node.Send(&c.Address, must.Get(c.ABI.Pack(method, args...)))
	if mined.Status != 1 {
		c.t.Fatalf("%s reverted", method)
	}
	return int(mined.GasUsed)
}

// View returns the first result of a view.
func (c *Contract) View(method string, args ...any) any {
	c.t.Helper()
	var answer hexutil.Bytes
	c.node.Call(&answer, "eth_call", map[string]any{"to": c.Address, "data": hexutil.Bytes(must.Get(c.ABI.Pack(method, args...)))})
	return must.Get(c.ABI.Unpack(method, answer))[0]
}
