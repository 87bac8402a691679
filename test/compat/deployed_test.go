package compat

import (
	"math/big"
	"os"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// releasedCode returns the creation code that a release's bindings had.
func releasedCode(name string) []byte {
	text := must.Get(os.ReadFile(checkout.Path("test/compat/bytecode/" + name + ".hex")))
	return hexutil.MustDecode(strings.TrimSpace(string(text)))
}

func TestTreesThatAReleaseDeployedStillWork(t *testing.T) {
	const depth = 4
	node := anvil.Start(t)
	hasher := node.Deploy(registry.DefaultParams()).Params().Hasher
	trees := map[string]common.Address{}

	arguments := bindings.NewRegistry().PackConstructor(depth, new(big.Int), hasher, 4, 60)
	for _, name := range []string{"f6c5589-Registry", "15d16b2-Registry"} {
		trees[name] = *node.Send(nil, append(releasedCode(name), arguments...)).ContractAddress
	}

	factory := *node.Send(nil, releasedCode("15d16b2-RegistryFactory")).ContractAddress
	params := bindings.TreeParams{Depth: depth, ZeroValue: new(big.Int), Hasher: hasher, HistorySize: 4, HistoryTtl: 60}
	create := bindings.NewFactory().PackCreate(anvil.Signer(0).Address(), params)
	var clone hexutil.Bytes
	node.Call(&clone, "eth_call", map[string]any{"to": factory, "data": hexutil.Bytes(create)}, "latest")
	node.Send(&factory, create)
	trees["15d16b2-RegistryClone"] = common.BytesToAddress(clone)

	for name, address := range trees {
		t.Run(name, func(t *testing.T) {
			writer := node.Open(node.URL, address).Writer(anvil.Signer(0))
			model := naive.New(depth, 2, field.Element{})
			model.Leaves = naive.Sequence(1, 5)
			must.Get(writer.InsertAll(t.Context(), naive.Sequence(1, 5), nil))
			must.Get(writer.Remove(t.Context(), tree.Proof(model.Proof(1))))
			model.Leaves[1] = field.Element{}
			if got := must.Get(writer.State(t.Context())).Root; got != model.Root() {
				t.Errorf("the root is %s, not %s", got, model.Root())
			}
		})
	}
}
