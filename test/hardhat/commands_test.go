package hardhat

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// user has a tree on Hardhat's node, its indexer, and the naive tree that both should equal.
type user struct {
	*testing.T
	node     *anvil.Node
	dir      string
	env      []string
	contract *registry.Registry
	indexer  *binary.Indexer
	model    *naive.Tree
}

func newUser(t *testing.T, node *anvil.Node, deployFlags string, model *naive.Tree) *user {
	u := &user{T: t, node: node, dir: t.TempDir(), model: model, env: []string{"TREELINE_RPC=" + node.URL, "TREELINE_WAIT=1m"}}
	u.ok("deploy --json "+deployFlags+" > deployed", "")
	var deployed struct{ Address common.Address }
	must.Do(json.Unmarshal(must.Get(os.ReadFile(filepath.Join(u.dir, "deployed"))), &deployed))
	u.contract = node.Open(node.URL, deployed.Address)
	u.indexer = binary.Serve(t, node.URL, deployed.Address, filepath.Join(u.dir, "tree"))
	u.env = append(u.env, "TREELINE_INDEXER="+u.indexer.URL)
	return u
}

func (u *user) run(line string) (output string, err error) {
	command := exec.CommandContext(u.Context(), "sh", "-c", binary.Path(u.T)+" "+line)
	command.Dir = u.dir
	command.Env = append(os.Environ(), u.env...)
	text, err := command.CombinedOutput()
	return string(text), err
}

func (u *user) ok(line, want string) {
	u.Helper()
	if output, err := u.run(line); err != nil || !strings.Contains(output, want) {
		u.Fatalf("%s: %v, %s; want %q", line, err, output, want)
	}
}

func (u *user) fails(line, want string) {
	u.Helper()
	if output, err := u.run(line); err == nil || !strings.Contains(output, want) {
		u.Fatalf("%s: %v, %s; want a failure with %q", line, err, output, want)
	}
}

// list writes the numbers from first to last into a file, and adds them to the model.
func (u *user) list(name string, first, last uint64) {
	var text strings.Builder
	for _, leaf := range naive.Sequence(first, last) {
		fmt.Fprintln(&text, leaf)
		u.model.Leaves = append(u.model.Leaves, leaf)
	}
	must.Do(os.WriteFile(filepath.Join(u.dir, name), []byte(text.String()), 0o600))
}

func (u *user) wantInStep() {
	u.Helper()
	state := must.Get(u.contract.State(u.Context()))
	if served := u.indexer.AwaitVersion(u.T, state.Version); state.Root != u.model.Root() || served.Root != state.Root {
		u.Fatalf("the contract has %+v and the indexer %s; want the root %s", state, served.Root, u.model.Root())
	}
}

func TestEachCommand(t *testing.T) {
	t.Parallel()
	node := startNode(t)
	for flags, model := range map[string]*naive.Tree{
		"--depth 6":                naive.New(6, 2, field.Element{}),
		"--depth 6 --lean --clone": naive.NewLean(6),
	} {
		t.Run(flags, func(t *testing.T) {
			u, other := newUser(t, node, flags, model), anvil.Signer(1).Address().Hex()
			u.list("members", 1, 60)
			u.ok("insert --file members --batch-size 40 --dry-run", "60 leaves in 2 transactions")
			u.ok("insert --file members --batch-size 40", "indices 40-59")
			u.ok("update 3 4444", "")
			u.model.Leaves[3] = field.FromUint64(4444)
			u.ok("remove --leaf 6", "removed 6 from index 5")
			u.model.Leaves[5] = field.Element{}
			u.wantInStep()

			u.ok("proof 3 > proof", "")
			u.ok("verify proof --json", `"verdict":"current"`)
			u.ok("status --ready", "")
			u.ok("snapshot export snapshot", "")
			u.ok("snapshot import snapshot --datadir copy", "")
			u.ok("check --datadir copy", "")

			u.ok("grant editor "+other, "now has the role")
			u.ok("revoke inserter "+anvil.Signer(0).Address().Hex(), "does not have")
			u.fails("insert 7", "does not have INSERTER_ROLE")
			u.ok("open-inserts", "anyone")
			u.ok("insert 7", "index 60")
			u.model.Leaves = append(u.model.Leaves, field.FromUint64(7))
			u.ok("close-inserts", "only inserters")
			u.wantInStep()

			peer, output := binary.Launch(t, io.Discard, "watch", "--rpc", node.URL, "--contract", u.contract.Address().Hex(),
				"--index", "3", "--state", filepath.Join(u.dir, "peer"), "--json")
			defer peer.KillIfStuck().Stop()
			var proof api.Proof
			if err := json.NewDecoder(output).Decode(&proof); err != nil || proof.Root != u.model.Root() {
				t.Errorf("the light peer has %+v, %v", proof, err)
			}
		})
	}
}

func TestRacesResetsAndManualMining(t *testing.T) {
	t.Parallel()
	u := newUser(t, startNode(t), "--depth 4", naive.New(4, 2, field.Element{}))
	admin, rival := u.contract.Writer(anvil.Signer(0)), u.contract.Writer(anvil.Signer(1))
	must.Get(admin.GrantRole(t.Context(), registry.RoleEditor, anvil.Signer(1).Address()))
	racing := func(step func()) string {
		return " --rpc " + u.node.Proxy("eth_sendRawTransaction", func(call int) error {
			if call == 1 {
				step()
			}
			return nil
		})
	}

	var snapshot string
	u.node.Call(&snapshot, "evm_snapshot")
	u.list("first", 1, 4)
	u.ok("insert --file first --batch-size 2", "indices 2-3")
	u.node.Call(nil, "evm_revert", snapshot)
	u.ok("insert --file first", "in the tree already") // once it has been sent again
	u.wantInStep()

	u.ok("remove 0"+racing(func() {
		must.Get(rival.Update(t.Context(), tree.Proof(u.model.Proof(1)), field.FromUint64(22)))
	}), "removed 1 from index 0")
	u.model.Leaves[0] = field.Element{}
	u.model.Leaves[1] = field.FromUint64(22)
	u.wantInStep()

	u.model.Leaves = append(u.model.Leaves, field.FromUint64(5))
	u.list("second", 6, 7)
	u.ok("insert --file second"+racing(func() { must.Get(admin.Insert(t.Context(), field.FromUint64(5))) }), "indices 5-6")
	u.wantInStep()

	u.node.Call(nil, "evm_setAutomine", false)
	u.list("third", 8, 9)
	u.fails("insert --file third --tx-timeout 50ms", "run the same command again")
	u.node.Call(nil, "evm_setIntervalMining", 200)
	u.ok("insert --file third", "indices 7-8")
	u.wantInStep()
}
