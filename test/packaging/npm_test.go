package packaging

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/internal/test/checkout"
)

func TestAFoundryProjectInheritsFromThePackedContracts(t *testing.T) {
	t.Parallel()
	project := t.TempDir()
	if err := os.CopyFS(project, os.DirFS("testdata/consumer")); err != nil {
		t.Fatal(err)
	}
	npm := func(args ...string) string {
		return strings.TrimSpace(checkout.Run(t, project, "npm", append(args, "--offline", "--ignore-scripts", "--cache", t.TempDir())...))
	}
	tarball := npm("pack", checkout.Path("contracts"))

	want := []string{
		"LICENSE", "README.md", "package.json",
		"abi/FrontierTree.json", "abi/Poseidon.json", "abi/Registry.json", "bytecode/Poseidon.json",
	}
	sources, _ := filepath.Glob(checkout.Path("contracts/src/*.sol"))
	for _, source := range sources {
		want = append(want, "src/"+filepath.Base(source))
	}
	packed := strings.Fields(strings.ReplaceAll(checkout.Run(t, project, "tar", "-tzf", tarball), "package/", ""))
	if !slices.Equal(slices.Sorted(slices.Values(packed)), slices.Sorted(slices.Values(want))) {
		t.Errorf("packed %q, want %q", packed, want)
	}

	// An override stands in for the registry. It installs nothing that the package does not ask for.
	openZeppelin := npm("pack", checkout.Path("contracts/node_modules/@openzeppelin/contracts"))
	npm("pkg", "set", "overrides.@openzeppelin/contracts=file:"+filepath.Join(project, openZeppelin))
	npm("install", "--no-audit", "./"+tarball)
	wantText(t, filepath.Join(project, "node_modules/treeline-contracts/bytecode/Poseidon.json"), bindings.HasherMetaData.Bin)

	report := checkout.Run(t, project, checkout.Path("bin/forge"), "test", "--offline", "--use", checkout.Path("contracts/scripts/solc.js"))
	if !strings.Contains(report, "2 tests passed, 0 failed") {
		t.Errorf("forge printed:\n%s", report)
	}
}
