package e2e

import (
	"math/big"
	"os"
	"path/filepath"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/solidity"
	"github.com/treeline/treeline/tree/field"
)

// heir is a contract that inherits the tree, and the naive tree that it should equal.
type heir struct {
	*solidity.Contract
	t     *testing.T
	node  *anvil.Node
	model *naive.Tree
}

func (h *heir) insertMany(leaves []field.Element) {
	h.Send("insertMany", numbers(leaves))
	h.model.Leaves = append(h.model.Leaves, leaves...)
}

func (h *heir) remove(index uint64) {
	h.Send("remove", new(big.Int).SetUint64(index), h.model.Leaves[index].Big(), numbers(h.model.Siblings(index)))
	h.model.Leaves[index] = h.model.Zero
}

func (h *heir) refill(index, leaf uint64) {
	h.model.Leaves[index] = field.FromUint64(leaf)
	h.Send("refill", new(big.Int).SetUint64(index), h.model.Leaves[index].Big(), numbers(h.model.Siblings(index)))
}

func (h *heir) wantMirrored(indexer *binary.Indexer) {
	h.t.Helper()
	contract := h.node.Open(h.node.URL, h.Address)
	state := must.Get(contract.State(h.t.Context()))
	if served := indexer.AwaitVersion(h.t, state.Version).Root; served != h.model.Root() || state.Root != served {
		h.t.Fatalf("the contract has root %s and the indexer %s; want %s", state.Root, served, h.model.Root())
	}
	checkEverySlot(h.t, indexer, contract, h.model)
}

func numbers(elements []field.Element) (numbers []*big.Int) {
	for _, element := range elements {
		numbers = append(numbers, element.Big())
	}
	return numbers
}

func TestHeirs(t *testing.T) {
	const depth = 5
	build := solidity.Compile(t, "contracts/test/support/Heirs.sol")
	for name, params := range map[string]bindings.TreeParams{
		"eager":      {ZeroValue: big.NewInt(99), HistorySize: 4},
		"lazy":       {ZeroValue: new(big.Int)},
		"lean eager": {ZeroValue: new(big.Int), Lean: true, HistorySize: 4},
		"lean lazy":  {ZeroValue: new(big.Int), Lean: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			node := anvil.Start(t)
			params.Depth, params.Hasher = depth, *node.Send(nil, common.FromHex(bindings.HasherMetaData.Bin)).ContractAddress
			newHeir := func(t *testing.T, contract *solidity.Contract) *heir {
				model := naive.New(depth, 2, must.Get(field.FromBig(params.ZeroValue)))
				model.Lean = params.Lean
				return &heir{contract, t, node, model}
			}

			t.Run("UUPS proxy through an upgrade, with the indexer following", func(t *testing.T) {
				first, second := build.Artifact("ClubV1").Deploy(t, node), build.Artifact("ClubV2")
				proxy := build.Artifact("ClubProxy").Deploy(t, node, first.Address, params)
				followAnUpgrade(newHeir(t, second.At(t, node, proxy.Address)), second.Deploy(t, node).Address)
			})
			t.Run("an heir refills; indexer and light peer follow", func(t *testing.T) {
				name, args := "Refilling", []any{params.Depth, params.ZeroValue, params.Hasher, params.HistorySize}
				if params.Lean {
					name, args = "LeanRefilling", []any{params.Depth, params.Hasher, params.HistorySize}
				}
				followRefills(newHeir(t, build.Artifact(name).Deploy(t, node, args...)))
			})
		})
	}
}

func followAnUpgrade(h *heir, implementation common.Address) {
	indexer := binary.Serve(h.t, h.node.URL, h.Address, h.t.TempDir())
	h.insertMany(naive.Sequence(1, 6))
	h.remove(2)
	h.wantMirrored(indexer)

	h.Send("upgradeToAndCall", implementation, []byte{})
	h.refill(2, 50) // only the new code can
	h.insertMany(naive.Sequence(7, 11))
	h.wantMirrored(indexer)
	h.wantMirrored(binary.Serve(h.t, h.node.URL, h.Address, h.t.TempDir()))
}

func followRefills(h *heir) {
	t, dir := h.t, h.t.TempDir()
	writer := h.node.Open(h.node.URL, h.Address).Writer(anvil.Signer(0))
	indexer := binary.Serve(t, h.node.URL, h.Address, t.TempDir())
	watch := func(index string) *watcher {
		w := startWatch(t, "--index", index, "--rpc", h.node.URL, "--contract", h.Address.Hex(), "--state", filepath.Join(dir, index))
		w.awaitProof(writer)
		return w
	}
	h.insertMany(naive.Sequence(1, 7))
	neighbour, owner := watch("3"), watch("2")

	h.remove(2)
	h.wantMirrored(indexer)
	neighbour.awaitProof(writer)
	owner.awaitLine(owner.logs, "the leaf was removed")

	h.refill(2, 50)
	h.remove(6)
	h.refill(6, 60)
	h.wantMirrored(indexer)
	neighbour.awaitProof(writer)
	if leaf := owner.awaitProof(writer).Leaf; leaf != h.model.Leaves[2] {
		t.Errorf("the peer of the refilled slot proves %s, not %s", leaf, h.model.Leaves[2])
	}
}

func TestDevRunsALeanTree(t *testing.T) {
	var printed struct{ Indexer string }
	dev := binary.Start(t, &printed, "dev", "--lean", "--leaves", "5", "--listen", "127.0.0.1:0", "--rpc-listen", "127.0.0.1:0")
	model := naive.NewLean(3)
	model.Leaves = naive.Sequence(1, 5)
	proof, err := must.Get(client.New(printed.Indexer)).Proof(t.Context(), 4)
	if err != nil || !proof.Lean || proof.Root != model.Root() {
		t.Errorf("got %+v, %v; want a lean proof under %s", proof, err, model.Root())
	}
	if err := dev.Stop(os.Interrupt); err != nil {
		t.Errorf("after SIGINT: %v", err)
	}
}
