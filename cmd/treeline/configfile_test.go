package main

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// describedPool is for a pool of the scripted chain. It takes the address.
const describedPool = `
[[contract]]
address = "%s"
hash = "mimc7"
depth = 3
zero = 9
size = "currentTreeSize()"
root = "currentRoot()"

[[contract.event]]
signature = "LeafInserted(uint256 size, uint256 leaf, uint256 root)"
insert = "leaf"
index = "size - 1"
`

func deployPool(chain *simchain.Chain) (address string) {
	pool := chain.DeployPoolOf(naive.New(3, 2, field.FromUint64(9)).With(tree.MiMC7))
	for range 3 {
		chain.DepositTo(pool)
	}
	chain.Mine(1)
	return pool.Hex()
}

func TestADescribedContractInEveryCommand(t *testing.T) {
	s, chain := onScriptedChain(t)
	pool := deployPool(chain)
	text := "datadir = 'tree'\n" + fmt.Sprintf(describedPool, pool)
	file := s.file(must.Get(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))))
	dir, config := filepath.Join(filepath.Dir(file), "tree"), " --config "+file
	const advice = "needs a description: pass --config"

	stop := s.serve("--config", file)
	s.await("status", "hash      mimc7\nzero      9\nversion   3\nsize      3\nroot      "+chain.Trees(0)[pool].Root.String())
	for _, format := range []string{"treeline", "circom", "zk-kit-noir --pad-to 3"} {
		s.stdin = s.ok("proof 2 --format "+format, "")
		s.ok("verify -"+config, "leads to the root of described tree "+pool)
		s.fails("verify - --hash mimc-sponge"+config, "")
	}
	s.fails("verify -", advice)
	s.fails("insert 5"+config, "is of kind described: treeline can read its trees")
	snapshot := s.file(s.ok("snapshot export -", ""))
	stop()

	s.ok("check --datadir "+dir, "the chain agrees")
	s.ok("check"+config, "the chain agrees")
	s.fails("check --datadir "+dir+" --config "+s.file(strings.Replace(text, "depth = 3", "depth = 4", 1)), "its description has changed")
	s.fails("snapshot import "+snapshot+" --datadir "+s.dir, advice)
	s.ok("snapshot import "+snapshot+" --datadir "+s.dir+config, "imported version 3")

	chain.DepositTo(must.Get(parseAddress("", pool)))
	chain.Mine(1)
	s.serve("--datadir", s.dir)
	s.await("status", "size      4")
	s.fails("verify -"+config, "the proof is not confirmed")

	state := filepath.Join(t.TempDir(), "state")
	s.stdin = firstWatched(t, "--config", file, "--index", "3", "--state", state)
	s.ok("verify -"+config, "at index 3")
	s.fails("watch --index 3 --contract "+pool+" --state "+state, advice)
}

func TestWhichFileAndContractACommandTakes(t *testing.T) {
	s, chain := onScriptedChain(t)
	pool := deployPool(chain)
	chain.AddMembers(0, 2)
	chain.AddMembers(chain.CreateGroup(), 3)
	chain.Mine(1)
	t.Chdir(t.TempDir())
	s.fails("serve --config treeline.toml", "--config: open treeline.toml: no such file")
	s.fails("serve --datadir none", "serve needs --contract, or a [[contract]] in treeline.toml")

	top := "rpc = '${UNSET}'\nlisten = '${UNSET}'\npoll = '${UNSET}'\ndatadir = 'tree'\n"
	groups := "[[contract]]\naddress = '" + simchain.Groups.Hex() + "'\ntree = 1\nfrom-block = '${UNSET}'"
	must.Do(os.WriteFile("treeline.toml", []byte(top+fmt.Sprintf(describedPool, pool)+groups), 0o600))
	s.fails("serve", "treeline.toml:3: poll: the environment variable UNSET is not set") // variables win over the two above
	s.fails("serve --poll 1s", "treeline.toml:21: from-block: the environment variable UNSET is not set")

	stop := s.serve("--from-block", "0")
	s.await("status", "trees     2")
	s.await("status --tree "+simchain.TreeName(simchain.Groups, 1), "size      3")
	s.await("status --tree "+pool, "size      3")
	s.stdin = s.ok("proof 1 --tree "+pool, "")
	stop()
	for _, command := range []string{"verify -", "insert 5", "watch --index 1 --state s --poll 1s"} {
		s.fails(command, "treeline.toml has 2 contracts, and "+strings.Fields(command)[0]+" needs one: pick it with --config treeline.toml --contract ADDRESS")
	}
	s.ok("verify - --config treeline.toml --contract "+pool, "described tree")
	s.ok("verify - --tree "+pool, "described tree")
	s.fails("verify - --contract "+pool, "it is for a tree of the hash mimc7, not poseidon") // the file is not read
	t.Setenv("TREELINE_RPC", "")
	s.ok("verify - --offline", "the contract was not asked")
	s.fails("verify - --tree "+pool, "treeline.toml:1: rpc: the environment variable UNSET is not set")
}

// verify uses few of the keys, and still checks them all.
func TestASettingThatDoesNotFitNamesItsLine(t *testing.T) {
	s := &stack{t: t}
	for setting, want := range map[string]string{
		"cache = 0":             "cache: must be from 1 to 65536 MiB, not 0",
		"cache = 'much'":        "cache: want a whole number",
		"confirmations = -1":    "confirmations: want a whole number from 0",
		"poll = 5":              "poll: want a duration such as 30s",
		"poll = '0s'":           "poll: must be longer than 0",
		"max-rate = 0.01":       "max-rate: must be at least 0.1",
		"follow = 'final'":      "follow: must be latest, safe or finalized",
		"listen = 8080":         "listen: must be HOST:PORT",
		"cors = ['*', 'a.b']":   `cors: "a.b" is not an origin`,
		"rpc = 'rpc.invalid'":   "rpc: RPC endpoint 1: it must be a URL",
		"rpc-header = 'Bearer'": "rpc-header: must be 'Name: value'",
		"kind = 'tornado'":      `kind: unknown kind "tornado": choose treeline, semaphore`,
		"tree = ['x']":          `tree: "x": want ID`,
		"verbose = 'yes'":       "verbose: want true or false",
		`datadir = "C:\tree"`:   "datadir: must be a path with no control character",
		"config = 'other.toml'": "config: unknown key",
	} {
		file := s.file("# settings\n" + setting)
		s.fails("verify - --offline --config "+file, file+":2: "+want)
	}
	s.fails("verify - --offline --config "+s.file(strings.Repeat("#", maxTextSize+1)), "is longer than 256 KiB")
}

func TestAMalformedValueFromTheEnvironmentIsNotShown(t *testing.T) {
	s := &stack{t: t}
	t.Setenv("SECRET", "zq j")
	var texts []string
	for _, flag := range fileFlags() {
		if flag.Name != "datadir" { // any path fits
			texts = append(texts, flag.Name+" = '${SECRET}'")
		}
	}
	for _, key := range []string{"kind", "from-block", "tree", "hash", "zero", "root"} {
		texts = append(texts, "[[contract]]\naddress = 'privacy-pool-eth'\n"+key+" = '0x${SECRET}'")
	}
	for _, text := range texts {
		_, stderr, _ := s.run(t.Context(), "verify - --offline --config "+s.file(text))
		if strings.Contains(stderr, "zq") || !strings.Contains(stderr, "${SECRET}") {
			t.Errorf("%s: %s", text, stderr)
		}
	}
}

func TestAValueFromTheEnvironmentIsNeitherServedNorLoggedNorStored(t *testing.T) {
	chain := simchain.New(false)
	pool := deployPool(chain)
	var failing atomic.Bool
	sound := chain.Endpoint(simchain.Habits{})
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if failing.Load() {
			http.Error(w, "no key "+r.Host+r.URL.Path+" "+r.Header.Get("Key"), http.StatusForbidden)
		} else {
			sound.ServeHTTP(w, r)
		}
	}))
	defer endpoint.Close()
	logs := must.Get(os.Create(filepath.Join(t.TempDir(), "log")))
	defer logs.Close()
	s := &stack{t: t, dir: t.TempDir(), logs: logs}
	host := endpoint.Listener.Addr().String()
	t.Setenv("HOST", host)
	t.Setenv("KEY", "zqj")
	t.Setenv("POOL", strings.ToLower(pool))
	file := s.file("rpc = 'http://${HOST}/${KEY}'\nrpc-header = 'Key: ${KEY}'\nlisten = '127.0.0.1:0'\nverbose = true\n" + fmt.Sprintf(describedPool, "${POOL}"))

	stop := s.serve("--config", file, "--datadir", s.dir)
	s.await("status", "size      3")
	failing.Store(true)
	s.await("status", "at endpoint 1: ")
	shown := s.ok("status --json", "")
	stop()
	_, refusal, _ := s.run(t.Context(), "insert 5 --config "+file)
	logged := string(must.Get(os.ReadFile(logs.Name())))
	if strings.Contains(logged, pool) || !strings.Contains(logged, "${POOL}") || !strings.Contains(refusal, "at endpoint 1: ") {
		t.Errorf("serve logged %s\ninsert printed %s", logged, refusal)
	}
	shown += logged + refusal
	for _, name := range must.Get(fs.Glob(os.DirFS(s.dir), "*")) {
		shown += string(must.Get(os.ReadFile(filepath.Join(s.dir, name))))
	}
	if strings.Contains(shown, host) || strings.Contains(shown, "zqj") {
		t.Errorf("the host or the key is in %q", shown)
	}
}
