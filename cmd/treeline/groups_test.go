package main

import (
	"fmt"
	"math/big"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/semaphore"
	"github.com/treeline/treeline/internal/test/solidity"
)

// groups is a stack with the real Semaphore, at its published address.
type groups struct {
	*stack
	semaphore *solidity.Contract
	address   string
}

// newGroups makes group 0 of the members 11 to 15, group 1 of 21 and 22, and an empty group 2.
func newGroups(t *testing.T) groups {
	s := &stack{t: t, node: anvil.Start(t), dir: t.TempDir()}
	t.Setenv("TREELINE_RPC", s.node.URL)
	t.Setenv("TREELINE_LISTEN", "127.0.0.1:0")
	contract := semaphore.Compile(t).Deploy(t, s.node, *s.node.Send(nil, anvil.PoseidonSolidity()).ContractAddress)
	var code hexutil.Bytes
	s.node.Call(&code, "eth_getCode", contract.Address, "latest")
	contract.Address = must.Get(known.Named("semaphore", 1)).Address
	s.node.Call(nil, "anvil_setCode", contract.Address, code)

	g := groups{s, contract, contract.Address.Hex()}
	for range 3 {
		g.create()
	}
	g.add(0, 11, 12, 13, 14, 15)
	g.add(1, 21, 22)
	return g
}

func (g groups) create() {
	g.node.Send(&g.semaphore.Address, common.FromHex("0x575185ed")) // createGroup(), of which there are overloads
}

func (g groups) add(group int64, members ...int64) {
	var commitments []*big.Int
	for _, member := range members {
		commitments = append(commitments, big.NewInt(member))
	}
	g.semaphore.Send("addMembers", big.NewInt(group), commitments)
}

// await repeats a command until it prints want.
func (s *stack) await(line, want string) {
	s.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if stdout, _, _ := s.run(s.t.Context(), line); strings.Contains(stdout, want) {
			return
		}
	}
	s.ok(line, want)
	s.t.FailNow()
}

// The parts share one chain, and run in order.
func TestSemaphore(t *testing.T) {
	g := newGroups(t)
	stop := g.serve("--datadir", g.dir, "--contract", g.address, "--tree", "1")
	g.ok("proof --leaf 22", `"index": 1`)
	g.fails("insert 5", "is of kind semaphore")
	stop()
	g.refusesBadChoices()

	stop = g.serve("--datadir", g.dir, "--contract", g.address)
	g.await("status", "trees     3")
	g.await("status --tree 0", "ready     true")
	g.listsTrees()
	g.verifiesProofs()
	g.refusesToSend()
	snapshot := filepath.Join(t.TempDir(), "snapshot")
	g.fails("snapshot export "+snapshot, "name one with --tree")
	g.ok("snapshot export "+snapshot+" --tree 0 --datadir "+g.dir, "wrote")
	stop()
	g.checksTheFolder(snapshot)
	g.startsAReplica(snapshot)
}

func (g groups) refusesBadChoices() {
	serve, other := "serve --datadir "+g.t.TempDir()+" --contract ", common.Address{1}.Hex()
	g.fails("serve --datadir "+g.dir+" --contract "+other, "has none of those that were given")
	g.fails(serve+g.address+" --kind privacy-pool", "does not answer as a privacy-pool tree")
	g.fails(serve+g.address+" --kind group", "--kind: unknown kind")
	g.fails(serve+"semaphore", "not published on chain 31337")
	g.fails(serve+"semafore", "or a published deployment: ")
	g.fails(serve+g.address+" --tree one", "want ID, ADDRESS or ADDRESS:ID")
	g.fails(serve+g.address+" --tree "+other+":1", "not of a contract that --contract names")
	g.fails(serve+g.address+","+other+" --tree 1", "with several contracts, write --tree as ADDRESS:ID")
	g.fails("watch --index 0 --tree 0 --contract "+g.address+" --state "+filepath.Join(g.t.TempDir(), "state"), "cannot follow a contract of kind semaphore")
}

func (g groups) listsTrees() {
	g.ok("status", g.address+":0  semaphore  5     1        ready")
	g.ok("status --limit 2", "For more, add --after "+g.address+":1")
	g.ok("status --json --after 1", `"name":"`+g.address+`:2"`)
	g.fails("status --limit 101", "--limit must be from 1 to 100")
	g.ok("status --tree "+strings.ToLower(g.address)+":0x1", "kind      semaphore\ntree      1\n")
	g.fails("status --tree 9", "unknown tree")
	g.fails("proof 0", "name one with --tree")
}

func (g groups) verifiesProofs() {
	for format, offline := range map[string]string{"treeline": "at index 4", "zk-kit": "on path 1 (not its index", "circom": "on path 1 (its index, unless"} {
		g.stdin = g.ok("proof --tree 0 --leaf 15 --format "+format, "")
		g.ok("verify - --offline", "leaf 15 "+offline)
		g.ok("verify - --tree 0", "leaf 15 at index 4: its path, checked here, leads to the root of semaphore tree "+g.address+":0")
	}
	g.stdin = g.ok("proof --tree 0 --leaf 15 --format zk-kit", "")
	g.ok("verify - --offline --json", `"verdict":"unchecked","path":1,"leaf"`)
	g.ok("verify - --json --kind semaphore --tree "+g.address+":0", `"verdict":"current","index":4,"leaf"`)
	g.fails("verify -", "name one with --tree")
	g.fails("verify - --kind semaphore --contract "+g.address, "has many trees: name one with --tree")
	if out := g.fails("verify - --tree 1 --json --allow-outdated", "older roots were not looked up"); !strings.Contains(out, `"valid":false,"verdict":"unconfirmed"`) {
		g.t.Errorf("the verdict on another group's proof is %s", out)
	}
	root := g.semaphore.View("getMerkleTreeRoot", big.NewInt(0))
	g.stdin = fmt.Sprintf(`{"root": "%s", "leaf": "%[1]s", "index": 0, "siblings": []}`, root)
	g.fails("verify - --tree 0", "not that of its leaf in a lean tree of 5 leaves")
}

func (g groups) refusesToSend() {
	var before, after hexutil.Uint64
	g.node.Call(&before, "eth_blockNumber")
	for _, line := range []string{"insert 5", "update 0 5", "remove 0", "grant editor " + g.address, "open-inserts"} {
		g.fails(line, "is of kind semaphore")
	}
	g.fails("insert 5 --contract "+g.address, "is of kind semaphore")
	if g.node.Call(&after, "eth_blockNumber"); after != before {
		g.t.Errorf("%d transactions were sent", after-before)
	}
}

func (g groups) checksTheFolder(snapshot string) {
	g.ok("check --datadir "+g.dir, "the chain agrees: 3 trees")
	g.ok("check --json --tree 1 --datadir "+g.dir, `"size":2`)
	g.fails("check --tree 9 --datadir "+g.dir, "unknown tree")
	g.fails("snapshot export "+snapshot+" --datadir "+g.dir, "holds 3 trees: name one with --tree")
	g.ok("snapshot export "+snapshot+" --tree 0 --datadir "+g.dir, "wrote")
}

func (g groups) startsAReplica(snapshot string) {
	dir := filepath.Join(g.t.TempDir(), "replica")
	g.fails("snapshot import "+snapshot+" --tree 1 --datadir "+dir, "the data is for "+g.address+":0")
	g.ok("snapshot import "+snapshot+" --contract semaphore --tree 0 --datadir "+dir, "imported")
	g.ok("check --datadir "+dir, "the chain agrees: version 1")
	g.add(0, 16)
	stop := g.serve("--datadir", dir, "--contract", g.address, "--tree", "0")
	g.ok("proof --leaf 16", `"index": 5`)
	stop()
	g.serve("--datadir", dir, "--contract", g.address)
	g.ok("proof --tree 1 --leaf 22", `"index": 1`)
}

func TestSendingToOneOfSeveralTrees(t *testing.T) {
	s := newStack(t, "--depth 2")
	first, second := s.contract.Address().Hex(), s.deploy("--lean").Hex()
	s.serve("--datadir", t.TempDir(), "--contract", first, "--contract", second)
	s.await("status", "trees     2")
	s.fails("insert 1", "follows 2 trees: name one with --contract")
	s.ok("insert 1 2 3 4 5 --contract "+second, "")
	s.ok("remove 1 --contract "+second, "removed 2")
	s.wantLeaves()
	for _, format := range []string{"zk-kit", "circom"} {
		s.stdin = s.ok("proof 4 --tree "+second+" --format "+format, "")
		s.ok("verify - --tree "+second, "leaf 5 at index 4: the contract accepts it")
	}
	s.fails("verify - --tree "+second+":1", "has one tree and no IDs")
}
