package sdk

import (
	"math/big"
	"os"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/semaphore"
)

// TestInstall installs the committed build in each way that docs/install.md gives.
func TestInstall(t *testing.T) {
	t.Parallel()
	node := anvil.Start(t)
	groups := semaphore.Compile(t).Deploy(t, node, *node.Send(nil, anvil.PoseidonSolidity()).ContractAddress)
	groups.Send("createGroup", anvil.Signer(0).Address(), big.NewInt(3600))
	groups.Send("addMembers", big.NewInt(0), []*big.Int{big.NewInt(10), big.NewInt(20), big.NewInt(30)})
	indexer := serve(t, node, groups.Address)
	var head hexutil.Uint64
	node.Call(&head, "eth_blockNumber")

	for name, from := range map[string]string{
		"tarball": pack(t, checkout.Path("sdk")),
		"git":     "treeline@git+" + checkout.Publish(t),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			project := t.TempDir()
			must.Do(os.CopyFS(project, os.DirFS("testdata/install")))
			install(t, project, from)
			for _, script := range []string{"import.mjs", "require.cjs"} {
				checkout.Run(t, project, "node", script, indexer.URL, head.String())
			}
			typesResolve(t, project)
		})
	}
}

// typesResolve also checks the package's declarations, so that an import which they cannot resolve is an error.
func typesResolve(t *testing.T, project string) {
	types := must.Get(os.ReadFile(project + "/types.ts"))
	must.Do(os.WriteFile(project+"/types.mts", types, 0o600))
	must.Do(os.WriteFile(project+"/types.cts", types, 0o600))
	for _, args := range [][]string{
		{"--moduleResolution", "nodenext", "--module", "nodenext", "types.mts", "types.cts"},
		{"--moduleResolution", "node16", "--module", "node16", "types.cts"}, // here CommonJS cannot import an ES module
		{"--moduleResolution", "bundler", "--module", "esnext", "types.ts"},
		{"--moduleResolution", "node10", "--module", "commonjs", "types.ts"},
	} {
		checkout.Run(t, project, checkout.Path("sdk/node_modules/.bin/tsc"),
			append(args, "--noEmit", "--strict", "--skipDefaultLibCheck", "--target", "es2022")...)
	}
}
