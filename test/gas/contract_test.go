package gas

import (
	"encoding/json"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
)

const repository = "../.."

// contract is a deployed contract whose calls are metered.
type contract struct {
	t          *testing.T
	node       *anvil.Node
	abi        *abi.ABI
	address    common.Address
	deployment int // its gas
}

func deploy(t *testing.T, node *anvil.Node, codec *abi.ABI, code []byte, args ...any) *contract {
	t.Helper()
	receipt := node.Send(nil, append(code, must.Get(codec.Pack("", args...))...))
	if receipt.Status != 1 {
		t.Fatal("a deployment failed")
	}
	return &contract{t, node, codec, *receipt.ContractAddress, int(receipt.GasUsed)}
}

func (c *contract) pack(method string, args ...any) []byte {
	return must.Get(c.abi.Pack(method, args...))
}

// gas sends a transaction that must succeed, and returns all the gas that it used.
func (c *contract) gas(method string, args ...any) int {
	c.t.Helper()
	receipt := c.node.Send(&c.address, c.pack(method, args...))
	if receipt.Status != 1 {
		c.t.Fatalf("%s reverted", method)
	}
	return int(receipt.GasUsed)
}

// viewGas is gas for a view, which must answer want: a proof that is refused early would look cheap.
func (c *contract) viewGas(want *big.Int, method string, args ...any) int {
	c.t.Helper()
	var answer common.Hash
	c.node.Call(&answer, "eth_call", map[string]any{"to": c.address, "data": hexutil.Bytes(c.pack(method, args...))})
	if answer.Big().Cmp(want) != 0 {
		c.t.Fatalf("%s answered %s, not %s", method, answer.Big(), want)
	}
	return c.gas(method, args...)
}

// fits dry-runs a transaction with all the gas that one may have. Snapshots would not do: anvil can lose a transaction
// that follows evm_revert.
func (c *contract) fits(method string, args ...any) bool {
	client := must.Get(ethclient.DialContext(c.t.Context(), c.node.URL))
	defer client.Close()
	call := ethereum.CallMsg{From: anvil.Signer(0).Address(), To: &c.address, Gas: params.MaxTxGas, Data: c.pack(method, args...)}
	_, err := client.CallContract(c.t.Context(), call, nil)
	return err == nil
}

func (c *contract) store(slot int, value *big.Int) {
	c.node.Call(nil, "anvil_setStorageAt", c.address, hexutil.Uint64(slot), common.BigToHash(value))
}

var libraryPlaceholder = regexp.MustCompile(`__\$\w{34}\$__`)

// buildPeers compiles the wrappers of zk-kit's trees, and returns what deploys one, linked to hasher.
func buildPeers(t *testing.T, hasher *contract) func(name string, args ...any) *contract {
	out := t.TempDir()
	forge := exec.CommandContext(t.Context(), "bin/forge", "build", "contracts/test/support/Peers.sol",
		"--out", out, "--cache-path", t.TempDir())
	forge.Dir = repository
	if output, err := forge.CombinedOutput(); err != nil {
		t.Fatalf("forge build (`make tools` installs it): %v\n%s", err, output)
	}
	return func(name string, args ...any) *contract {
		var artifact struct {
			ABI      abi.ABI
			Bytecode struct{ Object string }
		}
		must.Do(json.Unmarshal(must.Get(os.ReadFile(filepath.Join(out, "Peers.sol", name+".json"))), &artifact))
		linked := libraryPlaceholder.ReplaceAllString(artifact.Bytecode.Object, hasher.address.Hex()[2:])
		return deploy(t, hasher.node, &artifact.ABI, hexutil.MustDecode(linked), args...)
	}
}
