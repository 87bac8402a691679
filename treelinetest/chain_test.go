package treelinetest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/treelinetest"
)

func onBothChains(t *testing.T, test func(*testing.T, *treelinetest.Chain)) {
	t.Run("anvil", func(t *testing.T) { test(t, treelinetest.Anvil(t)) })
	t.Run("in process", func(t *testing.T) { test(t, treelinetest.InProcess(t)) })
}

func TestTenAccountsAreFunded(t *testing.T) {
	onBothChains(t, func(t *testing.T, chain *treelinetest.Chain) {
		for account := range 10 {
			var balance hexutil.Big
			if chain.Call(&balance, "eth_getBalance", crypto.PubkeyToAddress(treelinetest.Key(account).PublicKey), "latest"); balance.ToInt().Sign() == 0 {
				t.Errorf("account %d has nothing", account)
			}
		}
	})
}

func TestAReorgDropsWhatFollowedTheFork(t *testing.T) {
	onBothChains(t, func(t *testing.T, chain *treelinetest.Chain) {
		members := chain.Deploy(registry.DefaultParams())
		indexer := chain.Index(members.Address())
		var kept []field.Element
		wantLeaves := func(want ...field.Element) {
			t.Helper()
			indexer.Wait()
			if got := must.Get(indexer.Leaves(t.Context(), 0, 10)).Leaves; !slices.Equal(got, want) {
				t.Fatalf("the indexer serves %v, want %v", got, want)
			}
		}
		for round := range uint64(3) {
			leaf, orphan := field.FromUint64(round+1), field.FromUint64(99)
			reorg := chain.Fork()
			must.Get(members.Insert(t.Context(), leaf))
			must.Get(members.Insert(t.Context(), orphan))
			wantLeaves(append(slices.Clone(kept), leaf, orphan)...)
			reorg()
			wantLeaves(kept...)
			must.Get(members.Insert(t.Context(), leaf))
			kept = append(kept, leaf)
			wantLeaves(kept...)
		}
	})
}

// doomed is a test that is meant to fail.
type doomed struct {
	testing.TB
	failure string
}

func (d *doomed) Fatal(args ...any) {
	d.failure = fmt.Sprint(args...)
	runtime.Goexit()
}

func (d *doomed) Fatalf(format string, args ...any) { d.Fatal(fmt.Sprintf(format, args...)) }

func TestMistakesAreNamed(t *testing.T) {
	d := &doomed{TB: t}
	chain := treelinetest.InProcess(d)
	hardhat := func(abi, code string) string {
		path := filepath.Join(t.TempDir(), "artifact.json")
		must.Do(os.WriteFile(path, fmt.Appendf(nil, `{"abi": %s, "bytecode": %q}`, abi, code), 0o600))
		return path
	}
	// This code reverts with the selector of Closed().
	closed := hardhat(`[{"type": "error", "name": "Closed", "inputs": []}]`, fmt.Sprintf("0x63%x6000526004601cfd", crypto.Keccak256([]byte("Closed()"))[:4]))
	t.Setenv("ANVIL_PATH", filepath.Join(t.TempDir(), "absent"))
	for want, mistake := range map[string]func(){
		"install Foundry": func() { treelinetest.Anvil(d) },
		"no contract":     func() { chain.Index(common.Address{1}) },
		"to be linked":    func() { chain.Create(hardhat("[]", "0x73__$00$__")) },
		"argument count":  func() { chain.Create(closed, 1) },
		"Closed[]":        func() { chain.Create(closed) },
		"call Fork again": func() { reorg := chain.Fork(); reorg(); reorg() },
	} {
		var running sync.WaitGroup
		d.failure = ""
		running.Go(mistake)
		if running.Wait(); !strings.Contains(d.failure, want) {
			t.Errorf("the test ended with %q, want %q", d.failure, want)
		}
	}
}
