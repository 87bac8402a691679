package gas

import (
	"encoding/json"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/test/must"
)

const repository = "../.."

// contract is a deployed contract whose calls are metered.
type contract struct {
	t          *testing.T
	chain      chain
	abi        *abi.ABI
	address    common.Address
	deployment int // its gas
}

func deploy(t *testing.T, on chain, codec *abi.ABI, code []byte, args ...any) *contract {
	t.Helper()
	mined := on.send(nil, append(code, must.Get(codec.Pack("", args...))...))
	if !mined.ok {
		t.Fatal("a deployment failed")
	}
	return &contract{t, on, codec, mined.created, mined.gas}
}

func (c *contract) pack(method string, args ...any) []byte {
	return must.Get(c.abi.Pack(method, args...))
}

// gas sends a transaction that must succeed, and returns all the gas that it used.
func (c *contract) gas(method string, args ...any) int {
	c.t.Helper()
	mined := c.chain.send(&c.address, c.pack(method, args...))
	if !mined.ok {
		c.t.Fatalf("%s reverted", method)
	}
	return mined.gas
}

// viewGas is gas for a view, which must answer want: a proof that is refused early would look cheap.
func (c *contract) viewGas(want *big.Int, method string, args ...any) int {
	c.t.Helper()
	answer := common.BytesToHash(must.Get(c.chain.call(c.address, c.pack(method, args...))))
	if answer.Big().Cmp(want) != 0 {
		c.t.Fatalf("%s answered %s, not %s", method, answer.Big(), want)
	}
	return c.gas(method, args...)
}

// fits dry-runs a transaction with all the gas that one may have. Snapshots would not do: anvil can lose a transaction
// that follows evm_revert.
func (c *contract) fits(method string, args ...any) bool {
	_, err := c.chain.call(c.address, c.pack(method, args...))
	return err == nil
}

func (c *contract) store(slot int, value *big.Int) {
	c.chain.store(c.address, slot, common.BigToHash(value))
}

var libraryPlaceholder = regexp.MustCompile(`__\$\w{34}\$__`)

// peers is the folder of forge's artifacts for the wrappers of zk-kit's trees.
type peers string

func buildPeers(t *testing.T) peers {
	out := t.TempDir()
	forge := exec.CommandContext(t.Context(), "bin/forge", "build", "contracts/test/support/Peers.sol",
		"--out", out, "--cache-path", t.TempDir())
	forge.Dir = repository
	if output, err := forge.CombinedOutput(); err != nil {
		t.Fatalf("forge build (`make tools` installs it): %v\n%s", err, output)
	}
	return peers(filepath.Join(out, "Peers.sol"))
}

// deploy deploys the wrapper of this name, linked to hasher.
func (p peers) deploy(name string, hasher *contract, args ...any) *contract {
	var artifact struct {
		ABI      abi.ABI
		Bytecode struct{ Object string }
	}
	must.Do(json.Unmarshal(must.Get(os.ReadFile(filepath.Join(string(p), name+".json"))), &artifact))
	linked := libraryPlaceholder.ReplaceAllString(artifact.Bytecode.Object, hasher.address.Hex()[2:])
	return deploy(hasher.t, hasher.chain, &artifact.ABI, hexutil.MustDecode(linked), args...)
}
