package sdk

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
)

// newProject returns a dApp's folder, with the files of testdata/ and the packed SDK installed.
func newProject(t *testing.T) string {
	// Packing builds. In the checkout, that would rewrite dist/ under other packages' tests.
	source, project := t.TempDir(), t.TempDir()
	must.Do(os.CopyFS(filepath.Join(source, "src"), os.DirFS(checkout.Path("sdk/src"))))
	for _, name := range []string{"package.json", "tsconfig.json", ".npmrc"} {
		must.Do(os.WriteFile(filepath.Join(source, name), must.Get(os.ReadFile(checkout.Path("sdk/"+name))), 0o600))
	}
	must.Do(os.Symlink(checkout.Path("sdk/node_modules"), filepath.Join(source, "node_modules")))
	must.Do(os.CopyFS(project, os.DirFS("testdata")))

	npm := func(dir string, args ...string) string {
		return checkout.Run(t, dir, "npm", append(args, "--silent", "--offline", "--no-audit", "--cache", t.TempDir())...)
	}
	tarballs := npm(source, "pack", ".", "./node_modules/poseidon-lite", "--pack-destination", project)
	npm(project, append([]string{"install"}, strings.Fields(tarballs)...)...)

	must.Do(os.Mkdir(filepath.Join(project, "node_modules/@zk-kit"), 0o700))
	for name, owner := range map[string]string{"viem": "examples/membership", "@zk-kit/imt": "contracts", "@zk-kit/lean-imt": "test/interop"} {
		must.Do(os.Symlink(checkout.Path(owner+"/node_modules/"+name), filepath.Join(project, "node_modules", name)))
	}
	return project
}
