package e2e

import (
	"errors"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// inBothModes runs test on a new eager tree and a new lazy one.
func inBothModes(t *testing.T, depth int, test func(*testing.T, *anvil.Node, *registry.Writer)) {
	forBothModes(t, depth, func(t *testing.T, params registry.Params) {
		node := anvil.Start(t)
		test(t, node, node.QuickWriter(node.Deploy(params).Address()))
	})
}

func forBothModes(t *testing.T, depth int, test func(*testing.T, registry.Params)) {
	for mode, historySize := range map[string]int{"eager": 64, "lazy": 0} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			params := registry.DefaultParams()
			params.Depth, params.HistorySize = depth, historySize
			test(t, params)
		})
	}
}

func TestMixedChangesKeepOneRoot(t *testing.T) {
	const changes, depth, mirrorEvery, restartAt = 500, 10, 10, 255
	inBothModes(t, depth, func(t *testing.T, node *anvil.Node, writer *registry.Writer) {
		dir, model := t.TempDir(), naive.New(depth, 2, field.Element{})
		indexer := binary.Serve(t, node.URL, writer.Address(), dir)
		random := rand.New(rand.NewPCG(1, uint64(writer.Params().HistorySize)))

		for version := uint64(1); version <= changes; version++ {
			if err := change(t, random, writer, model); err != nil {
				t.Fatalf("change %d: %v", version, err)
			}
			want := registry.State{Version: version, Size: uint64(len(model.Leaves)), Root: model.Root()}
			if got, err := writer.State(t.Context()); err != nil || got != want {
				t.Fatalf("the contract has %+v, %v; want %+v", got, err, want)
			}
			if version == restartAt {
				if err := indexer.Stop(syscall.SIGTERM); err != nil {
					t.Fatalf("after SIGTERM: %v", err)
				}
				indexer = binary.Serve(t, node.URL, writer.Address(), dir)
			}
			if version%mirrorEvery == 0 {
				if got := indexer.AwaitVersion(t, version); got.Root != want.Root || got.Size != want.Size {
					t.Fatalf("the mirror has %+v; want %+v", got, want)
				}
			}
		}
		checkEverySlot(t, indexer, writer.Registry, model)
	})
}

// change makes one random change to the contract and the model. It draws on so few values that most repeat.
func change(t *testing.T, random *rand.Rand, writer *registry.Writer, model *naive.Tree) error {
	value := func() field.Element { return naive.Hash(field.FromUint64(random.Uint64N(12))) }
	live, kind := model.Live(), random.IntN(10)
	if len(live) == 0 || kind < 5 {
		leaves := []field.Element{value()}
		for kind == 0 && random.IntN(5) > 0 {
			leaves = append(leaves, value())
		}
		model.Leaves = append(model.Leaves, leaves...)
		_, err := writer.InsertMany(t.Context(), leaves)
		return err
	}
	index := live[random.IntN(len(live))]
	proof := tree.Proof{Index: index, Leaf: model.Leaves[index], Siblings: model.Siblings(index)}
	if kind < 7 {
		model.Leaves[index] = value()
		_, err := writer.Update(t.Context(), proof, model.Leaves[index])
		return err
	}
	model.Leaves[index] = model.Zero
	_, err := writer.Remove(t.Context(), proof)
	return err
}

func checkEverySlot(t *testing.T, indexer *binary.Indexer, contract *registry.Registry, model *naive.Tree) {
	for index, leaf := range model.Leaves {
		proof, err := indexer.Proof(t.Context(), uint64(index))
		if leaf == model.Zero {
			if !errors.Is(err, tree.ErrRemoved) {
				t.Fatalf("removed index %d: %v", index, err)
			}
			continue
		}
		if err != nil || proof.Leaf != leaf {
			t.Fatalf("index %d: got leaf %s, %v; want %s", index, proof.Leaf, err, leaf)
		}
		if accepted, err := contract.Verify(t.Context(), proof.Proof); err != nil || !accepted {
			t.Fatalf("the contract refuses the proof of index %d: %v", index, err)
		}
		lowest := uint64(slices.Index(model.Leaves, leaf))
		if byValue, err := indexer.ProofByLeaf(t.Context(), leaf); err != nil || byValue.Index != lowest {
			t.Fatalf("leaf %s: got index %d, %v; want %d", leaf, byValue.Index, err, lowest)
		}
	}
}
