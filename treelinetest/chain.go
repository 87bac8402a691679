package treelinetest

import (
	"crypto/ecdsa"
	"math/big"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/ethclient"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/devchain"
	"github.com/treeline/treeline/internal/devchain/devkey"
)

const (
	patience = time.Minute // long, because it only bounds a failure
	pause    = 5 * time.Millisecond
)

// Chain is a development chain that mines each transaction as it arrives.
type Chain struct {
	// URL is its JSON-RPC endpoint.
	URL string

	t   testing.TB
	eth *ethclient.Client
	// fork marks the head. What it returns puts a longer branch of empty blocks there.
	fork func() (reorg func())
}

// Key returns the key of a funded account, from 0 to 9. They are anvil's, and public.
func Key(account int) *ecdsa.PrivateKey { return devkey.Key(account) }

// InProcess starts go-ethereum's simulated chain, which needs nothing installed. Its chain ID is 1337.
func InProcess(t testing.TB) *Chain {
	t.Helper()
	node, err := devchain.Start("127.0.0.1:0")
	check(t, "start the chain", err)
	t.Cleanup(func() { _ = node.Close() })
	c := connect(t, node.URL())
	c.fork = func() func() {
		ancestor := c.block("latest").Hash
		return func() { check(t, "reorg", node.Reorg(ancestor)) }
	}
	return c
}

func connect(t testing.TB, url string) *Chain {
	t.Helper()
	eth, err := ethclient.DialContext(t.Context(), url)
	check(t, "connect to the chain", err)
	t.Cleanup(eth.Close)
	return &Chain{URL: url, t: t, eth: eth}
}

// Call makes a JSON-RPC call and decodes the answer into result, which may be nil.
func (c *Chain) Call(result any, method string, args ...any) {
	c.t.Helper()
	check(c.t, method, c.eth.Client().CallContext(c.t.Context(), result, method, args...))
}

// Deploy deploys a Registry from account 0, and returns that account's writer.
func (c *Chain) Deploy(params registry.Params) *registry.Writer {
	c.t.Helper()
	chain, err := registry.Dial(c.t.Context(), registry.Config{URL: c.URL})
	check(c.t, "connect to the chain", err)
	c.t.Cleanup(chain.Close)
	signer := registry.KeySigner(Key(0))
	deployed, _, err := registry.Deploy(c.t.Context(), chain, signer, params)
	check(c.t, "deploy a tree", err)
	return deployed.Writer(signer)
}

// Fork marks the latest block. The function that it returns causes a reorg, and may be called once: every block after
// the mark is orphaned, its transactions are dropped, and a longer branch of empty blocks takes its place.
func (c *Chain) Fork() (reorg func()) {
	c.t.Helper()
	mark, replace, used := c.block("latest"), c.fork(), false
	return func() {
		c.t.Helper()
		if used || c.block(mark.Number).Hash != mark.Hash {
			c.t.Fatal("treelinetest: this fork was used, or another reorg has orphaned it: call Fork again")
		}
		used = true
		replace()
	}
}

type block struct {
	Number hexutil.Uint64
	Hash   common.Hash
}

// block is zero if the chain has none at the number or tag.
func (c *Chain) block(at any) (b block) {
	c.t.Helper()
	c.Call(&b, "eth_getBlockByNumber", at, false)
	return b
}

func (c *Chain) id() *big.Int {
	c.t.Helper()
	var id hexutil.Big
	c.Call(&id, "eth_chainId")
	return id.ToInt()
}

func check(t testing.TB, doing string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("treelinetest: %s: %v", doing, err)
	}
}

// eventually reports whether a condition came to hold in time.
func eventually(holds func() bool) bool {
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(pause) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}
