package interop

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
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

const (
	depth   = 4 // as in testdata/path.circom
	removed = 5
)

var example = checkout.Path("examples/membership")

func TestMain(m *testing.M) { binary.Main(m) }

// servedTree serves 11 leaves, one of them removed.
func servedTree(t *testing.T) (url string, leaves []field.Element) {
	chain := simchain.Deployed(depth, false)
	leaves = naive.Sequence(1, 11)
	chain.Insert(naive.Sequence(1, 11)...)
	chain.Replace(removed, field.Element{})
	chain.Mine(1)
	leaves[removed] = field.Element{}
	return indexertest.Start(t, chain, server.Config{}).URL, leaves
}

func fetchProof(t *testing.T, url string, index int, format string) string {
	t.Helper()
	reply, err := http.Get(fmt.Sprintf("%s/v1/proofs/%d?format=%s", url, index, format))
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	if err != nil || reply.StatusCode != http.StatusOK {
		t.Fatalf("proof %d: %s, %v: %s", index, reply.Status, err, body)
	}
	return string(body)
}

func marshal(t *testing.T, value any) string {
	t.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func save(t *testing.T, content string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "input.json")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func checkWithZKKit(t *testing.T, arity int, leaves []field.Element, proofs []string) {
	t.Helper()
	script, err := os.ReadFile("testdata/zk-kit.js")
	if err != nil {
		t.Fatal(err)
	}
	input := marshal(t, map[string]any{"depth": depth, "arity": arity, "leaves": leaves, "proofs": proofs})
	checked := checkout.Run(t, checkout.Path("contracts"), "node", "--input-type=module", "--eval", string(script), input)
	if checked != fmt.Sprintln(len(proofs)) {
		t.Errorf("zk-kit checked %q of %d proofs", checked, len(proofs))
	}
}

func TestServedProofsAreZKKitsOwn(t *testing.T) {
	t.Parallel()
	url, leaves := servedTree(t)
	proofs := []string{checkout.Run(t, ".", binary.Path(t), "proof", "4", "--format", "zk-kit", "--indexer", url)}
	for index := range leaves {
		if index != removed {
			proofs = append(proofs, fetchProof(t, url, index, "zk-kit"))
		}
	}
	checkWithZKKit(t, 2, leaves, proofs)
}

func TestBuiltProofsAreZKKitsOwn(t *testing.T) {
	t.Parallel()
	for arity, size := range map[int]int{2: 13, 5: 133} {
		leaves := naive.Sequence(1, uint64(size))
		file := save(t, marshal(t, leaves))
		var proofs []string
		for _, index := range []int{0, 7, size / 2, size - 1} {
			proofs = append(proofs, checkout.Run(t, ".", binary.Path(t), "build", file, "--format", "zk-kit",
				"--depth", strconv.Itoa(depth), "--arity", strconv.Itoa(arity), "--proof", strconv.Itoa(index)))
		}
		checkWithZKKit(t, arity, leaves, proofs)
	}
}
