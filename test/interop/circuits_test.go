package interop

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

const circuitSize = 4 // as in testdata/zk-kit.circom and testdata/noir

// circuitLeaf is the Leaf of scripts/circuit-inputs.js.
type circuitLeaf struct {
	URL   string              `json:"url"`
	Index int                 `json:"index"`
	PadTo int                 `json:"padTo"`
	Texts map[string][]string `json:"texts"`
	name  string
	root  field.Element
}

// circuitLeaves gets proofs in some formats from the API, from `treeline proof` and from `treeline build`.
func circuitLeaves(t *testing.T, formats ...string) (leaves []circuitLeaf) {
	for _, c := range []struct {
		name    string
		chain   *simchain.Chain
		shape   string
		size    uint64
		indices []int
	}{
		{"a fixed tree as deep as the circuit", simchain.Deployed(4, false), "--depth=4", 11, []int{4, 10}},
		{"a shallower fixed tree", simchain.Deployed(2, false), "--depth=2", 3, []int{1, 2}},
		{"a lean tree of one leaf", simchain.DeployedLean(20, false), "--lean", 1, []int{0}},
		// Leaf 4 has a removed sibling. Leaves 9 and 10 skip levels, so their paths do not spell their positions.
		{"a lean tree", simchain.DeployedLean(20, false), "--lean", 11, []int{4, 9, 10}},
	} {
		slots := naive.Sequence(1, c.size)
		c.chain.Insert(slices.Clone(slots)...)
		if c.size > removed {
			c.chain.Replace(removed, field.Element{})
			slots[removed] = field.Element{}
		}
		c.chain.Mine(1)
		url := indexertest.Start(t, c.chain, server.Config{}).URL
		file := save(t, marshal(t, slots))
		for _, index := range c.indices {
			texts := map[string][]string{}
			for _, format := range formats {
				run := func(args ...string) string {
					return checkout.Run(t, ".", binary.Path(t), append(args, "--format", format, "--pad-to", strconv.Itoa(circuitSize))...)
				}
				texts[format] = []string{
					fetchProof(t, url, index, fmt.Sprintf("%s&padTo=%d", format, circuitSize)),
					run("proof", strconv.Itoa(index), "--indexer", url),
					run("build", file, c.shape, "--proof", strconv.Itoa(index)),
				}
			}
			leaves = append(leaves, circuitLeaf{url, index, circuitSize, texts, c.name, c.chain.Latest().Root})
		}
	}
	return leaves
}

// runCompiler runs a script that loads a compiler's WebAssembly. To optimise that would cost several times the whole run.
func runCompiler(t *testing.T, dir string, args ...string) string {
	t.Helper()
	return checkout.Run(t, dir, "node", append([]string{"--no-wasm-tier-up", "--no-wasm-dynamic-tiering"}, args...)...)
}

// requireRoots has a script execute its circuit on each text, and on two proofs from the SDK in each format.
func requireRoots(t *testing.T, script, dir string, formats ...string) {
	leaves := circuitLeaves(t, formats...)
	roots := decode[[][]field.Element](t, runCompiler(t, "scripts", script, save(t, marshal(t, leaves)), dir))
	for i, leaf := range leaves {
		want := slices.Repeat([]field.Element{leaf.root}, len(formats)*(len(leaf.Texts[formats[0]])+2))
		if !slices.Equal(roots[i], want) {
			t.Errorf("leaf %d of %s: the circuit gives %v, want %v", leaf.Index, leaf.name, roots[i], want)
		}
	}
}

func TestZKKitsCircomCircuitGivesTheTreesRoot(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	runCompiler(t, checkout.Path("."), filepath.Join(example, "node_modules/circom2/cli.js"), "test/interop/testdata/zk-kit.circom", "--wasm", "-o", dir,
		"-l", "test/interop/node_modules/@zk-kit/binary-merkle-root.circom/src", "-l", "test/interop/node_modules/circomlib/circuits")
	requireRoots(t, "circom-roots.js", filepath.Join(dir, "zk-kit_js"), "zk-kit-circom")
}

func TestANoirCircuitWithZKKitsInputsGivesTheTreesRoot(t *testing.T) {
	t.Parallel()
	requireRoots(t, "noir-roots.js", t.TempDir(), "zk-kit-noir", "prover-toml")
}
