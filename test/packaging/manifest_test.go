package packaging

import (
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
)

type manifest struct {
	Name, Version, Main, Types string
	Dependencies, Scripts      map[string]string
	Exports, TypesVersions     map[string]any
}

// readManifest reads the package.json of a folder, with its paths into dist/ as the root sees them.
func readManifest(folder string) (m manifest) {
	text := string(must.Get(os.ReadFile(checkout.Path(folder + "/package.json"))))
	must.Do(json.Unmarshal([]byte(strings.ReplaceAll(text, `"./dist/`, `"./`+folder+`/dist/`)), &m))
	return m
}

func TestTheRootManifestJoinsTheContractsAndTheSDK(t *testing.T) {
	contracts, sdk := readManifest("contracts"), readManifest("sdk")
	want := sdk
	want.Name = contracts.Name
	want.Version = contracts.Version
	want.Scripts = nil // an install from git must run none
	maps.Copy(want.Dependencies, contracts.Dependencies)
	for _, folder := range []string{"src", "abi", "bytecode"} {
		want.Exports["./"+folder+"/*"] = "./contracts/" + folder + "/*"
	}
	if root := readManifest("."); !reflect.DeepEqual(root, want) {
		t.Errorf("package.json has\n%+v\nwant\n%+v", root, want)
	}
}
