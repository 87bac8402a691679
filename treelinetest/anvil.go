package treelinetest

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// Anvil starts Foundry's anvil with the given flags, which must not silence it or choose its address.
// The program is the one that the variable ANVIL_PATH names, or else the one on the PATH.
func Anvil(t testing.TB, flags ...string) *Chain {
	t.Helper()
	c := connect(t, "http://"+launchAnvil(t, flags))
	c.fork = func() func() {
		var snapshot string
		c.Call(&snapshot, "evm_snapshot")
		return func() {
			oldHeight, reverted := c.block("latest").Number, false
			if c.Call(&reverted, "evm_revert", snapshot); !reverted {
				t.Fatal("treelinetest: anvil has forgotten this fork: call Fork again")
			}
			c.Call(nil, "anvil_dropAllTransactions")
			c.Call(nil, "anvil_mine", oldHeight+1-c.block("latest").Number)
		}
	}
	return c
}

func launchAnvil(t testing.TB, flags []string) (address string) {
	t.Helper()
	// Not the test's context: the chain outlasts the indexers that follow it.
	ctx, stop := context.WithCancel(context.Background())
	t.Cleanup(stop)
	flags = append([]string{"--host", "127.0.0.1", "--port", "0"}, flags...)
	process := exec.CommandContext(ctx, cmp.Or(os.Getenv("ANVIL_PATH"), "anvil"), flags...)
	// npm's anvil is a wrapper, and a kill would leave its child running.
	process.Cancel = func() error { return process.Process.Signal(os.Interrupt) }
	var complaints strings.Builder
	process.Stderr, process.WaitDelay = &complaints, time.Second
	output, err := process.StdoutPipe()
	check(t, "start anvil", err)
	check(t, "start anvil (install Foundry, set ANVIL_PATH, or use InProcess)", process.Start())
	t.Cleanup(func() {
		stop()
		if _ = process.Wait(); t.Failed() && complaints.Len() > 0 {
			t.Logf("anvil said: %s", &complaints)
		}
	})

	defer time.AfterFunc(patience, func() { _ = output.Close() }).Stop()
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if address, found := strings.CutPrefix(lines.Text(), "Listening on "); found {
			go func() { _, _ = io.Copy(io.Discard, output) }() // anvil logs each call, and would block on a full pipe
			return address
		}
	}
	t.Fatal("treelinetest: anvil never said where it listens")
	return ""
}
