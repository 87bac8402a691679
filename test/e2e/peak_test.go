package e2e

import (
	"errors"
	"testing"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/treelinetest"
)

func TestARemovalProofSurvivesInsertsUntilItsPeakMerges(t *testing.T) {
	forBothModes(t, 20, func(t *testing.T, params registry.Params) {
		chain := treelinetest.Anvil(t)
		writer := chain.Deploy(params)
		ctx, model := t.Context(), naive.New(20, 2, field.Element{})
		indexer := chain.Index(writer.Address())
		growTo := func(size uint64) {
			leaves := naive.Sequence(uint64(len(model.Leaves))+1, size)
			if _, err := writer.InsertMany(ctx, leaves); err != nil {
				t.Fatal(err)
			}
			model.Leaves = append(model.Leaves, leaves...)
		}

		growTo(20) // the peaks are leaves 0-15 and 16-19
		indexer.Wait()
		early, err := indexer.Proofs(ctx, []uint64{3, 17})
		if err != nil {
			t.Fatal(err)
		}
		growTo(21)
		growTo(31) // 16-19 has merged into 16-23, and 0-15 is one leaf short of merging

		if current, err := writer.Verify(ctx, early[0].Proof); err != nil || current {
			t.Fatalf("the early proof should be of an old root: %v, %v", current, err)
		}
		if _, err := writer.Remove(ctx, early[0].Proof); err != nil {
			t.Fatalf("under a peak that stands: %v", err)
		}
		if _, err := writer.Remove(ctx, early[1].Proof); !errors.Is(err, registry.ErrStaleProof) {
			t.Fatalf("under a peak that merged: %v", err)
		}
		model.Leaves[3] = model.Zero
		indexer.Wait()
		if got := must.Get(indexer.Status(ctx)).Root; got != model.Root() {
			t.Errorf("root %s, want %s", got, model.Root())
		}
	})
}
