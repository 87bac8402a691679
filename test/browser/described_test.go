package browser

import (
	"encoding/json"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestATreeWithAnotherHashAndFirstLeaves(t *testing.T) {
	shape := must.Get(must.Get(tree.NewShape(4, 2, field.Element{})).WithHash(tree.Poseidon2World))
	stack, pool := indexertest.Preset(t, shape, field.Element{})
	p := openStack(t, stack, "#index=0")
	p.await("#shape", "hashed with poseidon2-world")
	p.await("#verdict", "has always been the zero value")
	p.await("#changes", "Inserted 0version 10no event")

	p.DepositTo(pool)
	p.Sync(t)
	p.find("index", "1")
	p.await("#verdict", "Index 1 at version 2")
	p.says("#formats label", "treeline|zk-kit|circom|zk-kit-noir|prover-toml")
	var proof api.Proof
	must.Do(json.Unmarshal([]byte(eval[string](p, `document.getElementById("json").value`)), &proof))
	if err := shape.Verify(proof.Proof); err != nil {
		t.Error(err)
	}
	p.click("[name=format][value=circom]")
	p.await("#format-note", "must hash with poseidon2-world")
}
