package interop

import (
	"encoding/json"
	"strconv"
	"testing"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/treelinetest"
)

var privateKeys = []string{"ann", "bob", "cyd", "dee", "eve"}

// group is what scripts/group.js prints for one state.
type group struct {
	Members   []field.Element
	Root      field.Element
	Exported  string
	LastProof json.RawMessage
}

func TestBuildReadsASemaphoreGroup(t *testing.T) {
	t.Parallel()
	for _, g := range runScript[[2]group](t, "group.js", privateKeys...) {
		file := save(t, g.Exported)
		if built := decode[group](t, buildLean(t, file, "--json")); built.Root != g.Root {
			t.Errorf("%s: root %s, want %s", g.Exported, built.Root, g.Root)
		}
		if got := buildLean(t, file, "--proof", strconv.Itoa(len(privateKeys)-1), "--format", "zk-kit"); !sameJSON(t, got, g.LastProof) {
			t.Errorf("build gives %s, and Semaphore %s", got, g.LastProof)
		}
	}
}

func TestAServedPathPassesSemaphoresCircuit(t *testing.T) {
	t.Parallel()
	groups := runScript[[2]group](t, "group.js", privateKeys...)
	node, params := treelinetest.Anvil(t), registry.DefaultParams()
	params.Lean = true
	writer := node.Deploy(params)
	must.Get(writer.InsertMany(t.Context(), groups[0].Members))
	indexer := node.Index(writer.Address())
	checkout.Run(t, ".", binary.Path(t), "remove", "1", "--rpc", node.URL, "--indexer", indexer.URL)
	indexer.Wait()

	cases := []struct {
		name     string
		position int
		format   string
		passes   bool
	}{
		{"beside a removed leaf", 0, "zk-kit", true},
		{"a leaf that moves up", 4, "zk-kit", true},
		{"the position in place of zk-kit's index", 4, "treeline", false},
	}
	var requests []map[string]any
	for _, c := range cases {
		path := fetchProof(t, indexer.URL, c.position, c.format)
		requests = append(requests, map[string]any{
			"privateKey": privateKeys[c.position], "path": json.RawMessage(path), "message": "1", "scope": "2", "depth": 3,
		})
		verdict := checkout.Run(t, ".", binary.Path(t), "verify", save(t, path), "--json", "--rpc", node.URL, "--indexer", indexer.URL)
		if decode[struct{ Verdict registry.Verdict }](t, verdict).Verdict != registry.Current {
			t.Errorf("%s: the contract's verdict is %s", c.name, verdict)
		}
	}
	results := runScript[[]struct {
		Proof    struct{ MerkleTreeRoot field.Element }
		Verified bool
	}](t, "prove.js", marshal(t, requests))
	for i, c := range cases {
		if got := results[i]; got.Verified != c.passes || got.Proof.MerkleTreeRoot != groups[1].Root {
			t.Errorf("%s: %+v, want %t under Semaphore's root %s", c.name, got, c.passes, groups[1].Root)
		}
	}
}
