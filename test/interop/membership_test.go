package interop

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/chromium"
	"github.com/treeline/treeline/internal/test/must"
)

// These are the steps of docs/example.md, in a folder of their own so that a developer's keys survive.
func TestTheWorkedExample(t *testing.T) {
	t.Parallel()
	node, dir := anvil.Start(t), t.TempDir()
	node.Call(nil, "anvil_setBlockTimestampInterval", 1) // so that a slow machine cannot outlast the TTL
	run := func(script string, variables ...string) string {
		return checkout.Run(t, dir, "env", append(variables, "RPC_URL="+node.URL, "node", filepath.Join(example, script))...)
	}

	cache := filepath.Join(must.Get(os.UserCacheDir()), "treeline-test")
	must.Do(os.MkdirAll(cache, 0o755))
	run("setup.js", "PTAU_FOLDER="+cache)
	printed := run("deploy.js")
	serve := regexp.MustCompile(`treeline serve --rpc (\S+) --contract (\S+) --datadir`).FindStringSubmatch(printed)
	if serve == nil {
		t.Fatalf("deploy.js printed %q", printed)
	}
	indexer := binary.Serve(t, serve[1], common.HexToAddress(serve[2]), t.TempDir(), "--cors", "*")
	story := run("demo.js", "INDEXER_URL="+indexer.URL)

	manual, err := os.ReadFile(checkout.Path("docs/example.md"))
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(string(manual), "```text\n"+story+"```") {
		t.Errorf("docs/example.md shows something other than what demo.js printed:\n%s", story)
	}
	if status := indexer.AwaitVersion(t, 3); status.Size != 2 {
		t.Errorf("after two members joined and one was removed: %+v", status)
	}

	// The keys take a minute to make, so the page shares them.
	t.Run("a page makes the proof", func(t *testing.T) {
		club := func(args ...string) string {
			return checkout.Run(t, dir, "env", append([]string{"RPC_URL=" + node.URL, "INDEXER_URL=" + indexer.URL,
				"node", checkout.Path("test/interop/testdata/club.js")}, args...)...)
		}
		made := chromium.Call(t, dir, checkout.Path("test/interop/testdata/page.js"), json.RawMessage(club("join")))
		if spent := club("submit", made); spent != "false true\n" {
			t.Errorf("before and after the post, the nullifier was spent: %s", spent)
		}
	})
}
