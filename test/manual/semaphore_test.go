package manual

import (
	"encoding/json"
	"math/big"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/semaphore"
	"github.com/treeline/treeline/tree/field"
)

// An anvil stands in for Sepolia, with Semaphore's code at the published address.
func TestSemaphore(t *testing.T) {
	t.Parallel()
	const sepolia = 11155111
	node := anvil.Start(t, "--chain-id", strconv.Itoa(sepolia))
	contract := semaphore.Compile(t).Deploy(t, node, *node.Send(nil, anvil.PoseidonSolidity()).ContractAddress)
	var code hexutil.Bytes
	node.Call(&code, "eth_getCode", contract.Address, "latest")
	contract.Address = must.Get(known.Named("semaphore", sepolia)).Address
	node.Call(nil, "anvil_setCode", contract.Address, code)

	var groups []struct{ Members []field.Element }
	must.Do(json.Unmarshal([]byte(checkout.Run(t, checkout.Path("test/interop"), "node", "scripts/group.js", "ann", "bob", "cyd", "dee", "eve")), &groups))
	var members []*big.Int
	for _, member := range groups[0].Members {
		members = append(members, member.Big())
	}
	for id, size := range []int{2, 5} {
		node.Send(&contract.Address, crypto.Keccak256([]byte("createGroup()"))[:4])
		contract.Send("addMembers", big.NewInt(int64(id)), members[:size])
	}

	dir := t.TempDir()
	must.Do(os.Mkdir(filepath.Join(dir, "node_modules"), 0o700))
	for name, source := range map[string]string{
		"treeline": "sdk", "@semaphore-protocol": "test/interop/node_modules/@semaphore-protocol", "@zk-kit": "test/interop/node_modules/@zk-kit",
	} {
		must.Do(os.Symlink(checkout.Path(source), filepath.Join(dir, "node_modules", name)))
	}
	runPage(t, "docs/semaphore.md", dir, "RPC_URL="+node.URL)
}
