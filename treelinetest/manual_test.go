package treelinetest_test

import (
	"math/big"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/solidity"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/treelinetest"
)

func TestTheManualShowsTheseTests(t *testing.T) {
	flat := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	here := flat(string(must.Get(os.ReadFile("manual_test.go"))))
	snippets := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(string(must.Get(os.ReadFile("../docs/testing.md"))), -1)
	if len(snippets) == 0 {
		t.Error("the page shows no Go")
	}
	for _, snippet := range snippets {
		if !strings.Contains(here, flat(snippet[1])) {
			t.Errorf("no test runs this:\n%s", snippet[1])
		}
	}
}

func TestAMemberGetsAProof(t *testing.T) {
	chain := treelinetest.InProcess(t)
	members := chain.Deploy(registry.DefaultParams())
	indexer := chain.Index(members.Address())
	if _, err := members.Insert(t.Context(), field.FromUint64(42)); err != nil {
		t.Fatal(err)
	}
	indexer.Wait()
	if proof, err := indexer.Proof(t.Context(), 0); err != nil || proof.Leaf != field.FromUint64(42) {
		t.Fatal(proof, err)
	}
}

func TestYourOwnContract(t *testing.T) {
	project := t.TempDir()
	must.Do(os.Symlink(string(solidity.Compile(t, "treelinetest/testdata/Club.sol")), project+"/out"))
	t.Chdir(project)

	chain := treelinetest.Anvil(t)
	club := chain.Create("out/Club.sol/Club.json", chain.Hasher())
	indexer := chain.Index(club.Address)
	club.Send("join", big.NewInt(42))

	reorg := chain.Fork()
	club.Send("join", big.NewInt(43))
	indexer.Wait() // it serves 42 and 43
	reorg()
	indexer.Wait()
	if status, err := indexer.Status(t.Context()); err != nil || status.Size != 1 {
		t.Fatal(status, err)
	}
}
