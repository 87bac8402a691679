package main

import (
	"math/big"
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

func TestServeGroups(t *testing.T) {
	g := newGroups(t)
	stop := g.serve("--datadir", g.dir, "--contract", g.address, "--tree", "1")
	g.ok("proof --leaf 22", `"index": 1`)
	stop()
	g.fails("serve --datadir "+g.dir+" --contract "+g.address+" --tree 0", "can gain trees, but not lose them")
	g.fails("serve --datadir "+t.TempDir()+" --contract "+g.address+" --kind privacy-pool", "does not answer as a privacy-pool tree")
	g.fails("serve --datadir "+t.TempDir()+" --contract semaphore", "not published on chain 31337")
}
