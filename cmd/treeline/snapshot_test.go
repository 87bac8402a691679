package main

import (
	"os"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
)

func TestReplicaFromSnapshot(t *testing.T) {
	s := newStack(t, "--depth 5")
	binary.Path(t) // built before leaving the module
	t.Chdir(t.TempDir())
	s.ok("insert 1 2 3 4 5", "")
	s.ok("remove 1", "")
	s.ok("snapshot export by-url", "wrote")
	s.ok("snapshot export by-dir --datadir "+s.dir, "wrote")
	s.fails("check --datadir "+s.dir, "in use by another process")
	s.ok("update 0 9", "")

	s.stdin = s.ok("snapshot export -", "TREELINE")
	s.ok("snapshot import - --datadir piped", "version 3")
	s.ok("snapshot import by-url --datadir second", "version 2")
	s.ok("check --datadir second", "the chain agrees")
	s.ok("snapshot export again --datadir second", "wrote")
	s.ok("snapshot import again --datadir third --json", `"version":2,"size":5`)

	replica := binary.Serve(t, s.node.URL, s.contract.Address(), "third")
	replica.AwaitVersion(t, 3)
	s.stdin = s.ok("proof 4 --indexer "+replica.URL, "")
	s.ok("verify -", "current root")

	whole := must.Get(os.ReadFile("by-dir"))
	s.fails("snapshot import --datadir cut "+s.file(string(whole[:len(whole)-40])), "cut short")
	s.fails("snapshot import by-dir --datadir second", "not empty")
	s.fails("snapshot import by-dir --datadir other --contract "+s.deploy("").Hex(), "but the data is for")
	s.fails("snapshot export none --datadir cut", "there is no database")
	s.fails("snapshot export no/such/folder", "no such file")
	s.fails("snapshot bogus", "unknown command")
	s.fails("check --datadir cut", "there is no database")
	for _, name := range []string{"cut", "cut.partial", "other", "none"} {
		if _, err := os.Stat(name); err == nil {
			t.Errorf("%s was left behind", name)
		}
	}
}
