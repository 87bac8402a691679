package main

import (
	"context"
	"encoding/json"
	"io"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// onScriptedChain is a stack with no anvil: a chain with groups and a pool.
func onScriptedChain(t *testing.T) (*stack, *simchain.Chain) {
	chain := simchain.New(false)
	chain.DeployOthers(simchain.Groups, simchain.Pool)
	chain.Mine(1)
	endpoint := httptest.NewServer(chain.Endpoint(simchain.Habits{}))
	t.Cleanup(endpoint.Close)
	t.Setenv("TREELINE_RPC", endpoint.URL)
	t.Setenv("TREELINE_LISTEN", "127.0.0.1:0")
	return &stack{t: t, dir: t.TempDir()}, chain
}

func TestWatchProvesADeposit(t *testing.T) {
	t.Run("zk-kit", func(t *testing.T) { watchADeposit(t, "--format", "zk-kit") })
	t.Run("padded", func(t *testing.T) { watchADeposit(t, "--format", "zk-kit-noir", "--pad-to", "32") })
}

func watchADeposit(t *testing.T, formatFlags ...string) {
	s, chain := onScriptedChain(t)
	for range 5 {
		chain.Deposit()
	}
	chain.Mine(1)
	s.stdin = firstWatched(t, append(formatFlags, "--contract", simchain.Pool.Hex(), "--index", "4", "--state", filepath.Join(s.dir, "state"))...)
	s.ok("verify - --contract "+simchain.Pool.Hex(), "at index 4: its path, checked here, leads to the root of privacy-pool tree")
}

// firstWatched runs watch until it prints a proof.
func firstWatched(t *testing.T, flags ...string) string {
	ctx, stop := context.WithCancel(t.Context())
	proofs, stdout := io.Pipe()
	exited := make(chan int)
	go func() {
		status := run(ctx, append([]string{"treeline", "watch"}, flags...), nil, stdout, t.Output())
		stdout.Close()
		exited <- status
	}()
	var proof json.RawMessage
	err := json.NewDecoder(proofs).Decode(&proof)
	stop()
	if status := <-exited; err != nil || status != 0 {
		t.Fatalf("watch exited with status %d, and its proof gave %v", status, err)
	}
	return string(proof)
}

func TestADivergedGroupIsToldApart(t *testing.T) {
	s, chain := onScriptedChain(t)
	chain.AddMembers(0, 3)
	chain.AddMembers(chain.CreateGroup(), 3)
	chain.ForgetMember(0, 0, field.FromUint64(7))
	chain.AddMembers(0, 1)
	chain.Mine(1)
	diverged, sound := simchain.TreeName(simchain.Groups, 0), simchain.TreeName(simchain.Groups, 1)
	stop := s.serve("--datadir", s.dir, "--contract", simchain.Groups.Hex(), "--contract", simchain.Pool.Hex())
	s.await("status", "  diverged\n"+sound)
	s.ok("status --tree "+diverged, "ready     false (diverged: ")
	s.fails("proof 0 --tree "+diverged, "diverged")
	s.ok("proof 2 --tree "+sound, `"index": 2`)
	stop()
	s.ok("check --datadir "+s.dir, "3 trees (any that has diverged is left out)")
	s.fails("check --datadir "+s.dir+" --tree "+diverged, "sound in itself, but: the tree has diverged")
	s.fails("snapshot export - --datadir "+s.dir+" --tree "+diverged, "the tree has diverged")
}
