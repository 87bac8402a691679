package sdk

import (
	"encoding/json"
	"testing"

	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
)

// treesOfEveryHash returns the argument of the checks in testdata/hashes.js.
func treesOfEveryHash(t *testing.T) any {
	stack, models := indexertest.Shaped(t, 5, indexertest.EveryHash(4)...)
	var trees []any
	for name, model := range models {
		proofs := []naive.Proof{model.Proof(1), model.Proof(4)}
		trees = append(trees, map[string]any{"name": name, "hash": model.Hash, "lean": model.Lean, "proofs": proofs})
	}
	return map[string]any{"url": stack.URL, "trees": trees}
}

func loadsAHashOnlyToConnect(t *testing.T, project string) {
	checkout.Run(t, project, "node", "loading.cjs", string(must.Get(json.Marshal(treesOfEveryHash(t)))))
}
