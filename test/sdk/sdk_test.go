package sdk

import (
	"encoding/json"
	"math/big"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/chromium"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/semaphore"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestMain(m *testing.M) { binary.Main(m) }

func TestThePackage(t *testing.T) {
	project := newProject(t)
	for name, test := range map[string]func(*testing.T, string){
		"Node.js": inNode, "Chromium": inChromium, "Semaphore": onSemaphore, "manual": manualRuns, "types": typesFit, "size": isSmall,
		"loading": loadsAHashOnlyToConnect,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, project)
		})
	}
}

type served struct {
	URL     string         `json:"url"`
	Address common.Address `json:"address"`
}

func serve(t *testing.T, node *anvil.Node, address common.Address) served {
	return served{binary.Serve(t, node.URL, address, t.TempDir(), "--cors", "*").URL, address}
}

// suiteTrees returns the argument of testdata/suite.js.
func suiteTrees(t *testing.T) any {
	node, fixed, lean := anvil.Start(t), registry.DefaultParams(), registry.DefaultParams()
	fixed.Depth, fixed.Zero, lean.Lean = 10, field.FromUint64(7), true
	preset, _ := indexertest.Preset(t, must.Get(tree.NewLeanShape(4)), field.FromUint64(0), field.FromUint64(5))
	return map[string]any{
		"rpc": node.URL, "fixed": serve(t, node, node.Deploy(fixed).Address()), "lean": serve(t, node, node.Deploy(lean).Address()),
		"everyHash": treesOfEveryHash(t), "preset": preset.URL,
	}
}

// callInNode is chromium.Call for Node.js.
func callInNode(t *testing.T, project, module string, argument any) string {
	const script = `process.stdout.write(await (await import(process.argv[1])).default(JSON.parse(process.argv[2])))`
	return checkout.Run(t, project, "node", "--input-type=module", "--eval", script, module, string(must.Get(json.Marshal(argument))))
}

func wantAllPassed(t *testing.T, report string) {
	t.Helper()
	if !regexp.MustCompile(`^(ok .*\n)+$`).MatchString(report) {
		t.Error(report)
	}
}

func inNode(t *testing.T, project string) {
	wantAllPassed(t, callInNode(t, project, "./suite.js", suiteTrees(t)))
}

func inChromium(t *testing.T, project string) {
	wantAllPassed(t, chromium.Call(t, project, "./suite.js", suiteTrees(t)))
}

func onSemaphore(t *testing.T, project string) {
	node := anvil.Start(t)
	groups := semaphore.Compile(t).Deploy(t, node, *node.Send(nil, anvil.PoseidonSolidity()).ContractAddress)
	for id := range int64(2) {
		groups.Send("createGroup", anvil.Signer(0).Address(), big.NewInt(3600))
		groups.Send("addMembers", big.NewInt(id), []*big.Int{big.NewInt(10 + id), big.NewInt(20), big.NewInt(30)})
	}
	wantAllPassed(t, callInNode(t, project, "./semaphore.js", map[string]any{"rpc": node.URL, "groups": serve(t, node, groups.Address)}))
}

// manualRuns runs the page's js blocks as one module, which must print its text blocks.
func manualRuns(t *testing.T, project string) {
	blocks := map[string]string{}
	page := string(must.Get(os.ReadFile(checkout.Path("docs/sdk.md"))))
	for _, block := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks[block[1]] += block[2]
	}
	node := anvil.Start(t)
	tree := serve(t, node, node.Deploy(registry.DefaultParams()).Address())
	script := strings.NewReplacer("http://127.0.0.1:8080", tree.URL, "http://127.0.0.1:8545", node.URL).Replace(blocks["js"])
	must.Do(os.WriteFile(filepath.Join(project, "manual.js"), []byte(script), 0o600))
	if printed := checkout.Run(t, project, "node", "manual.js"); printed == "" || printed != blocks["text"] {
		t.Errorf("docs/sdk.md shows:\n%sIts snippets print:\n%s", blocks["text"], printed)
	}
}

func typesFit(t *testing.T, project string) {
	checkout.Run(t, project, checkout.Path("sdk/node_modules/.bin/tsc"), "types.ts",
		"--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022")
}
