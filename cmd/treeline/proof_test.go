package main

import (
	"testing"

	"github.com/treeline/treeline/internal/test/must"
)

func TestProofAtAPastState(t *testing.T) {
	s := newStack(t, "--depth 5")
	s.ok("insert 11 12 13", "")
	root := must.Get(s.contract.State(t.Context())).Root.String()
	s.ok("insert 14", "")
	s.ok("remove 1", "")
	for _, line := range []string{"proof 1 --version 1", "proof --leaf 12 --root " + root} {
		s.stdin = s.ok(line, root)
		s.ok("verify - --allow-outdated", "known recent root")
	}
	s.fails("proof 1 --wait 0s --version 9", "version 9 is not among versions 0 to 3")
	s.fails("proof 1 --wait 0s --root 5", "none of versions 0 to 3 has root 5")
	s.fails("proof 1 --root 5 --version 1", "not both")
}

func TestVerifyReadsEveryFormat(t *testing.T) {
	s := newStack(t, "--depth 5")
	s.ok("insert 11 12 13", "")
	for format, field := range map[string]string{
		"treeline": `"index"`, "zk-kit": `"leafIndex"`, "circom": `"pathElements"`, "rln": `"identityPathIndex"`, "railgun": `"elements"`,
	} {
		s.stdin = s.ok("proof 2 --format "+format, field)
		s.ok("verify -", "leaf 13 at index 2: the contract accepts it")
		build := "build " + s.file("1\n2\n3\n4\n5\n6\n7") + " --depth 3 --proof 6 --format " + format
		if format == "rln" || format == "railgun" {
			s.fails(build+" --arity 5", "only for a binary tree")
		} else {
			build += " --arity 5"
		}
		s.stdin = s.ok(build, field)
		s.ok("verify - --offline", "leaf 7 at index 6")
	}
	s.fails("proof 2 --format noir", "choose treeline, zk-kit, circom, privacy-pool, rln, railgun, zk-kit-circom, zk-kit-noir or prover-toml")
	s.fails("proof 2 --format privacy-pool", "only for a lean tree")
	s.fails("serve --cors app.example --datadir "+t.TempDir()+" --contract "+s.contract.Address().Hex(), "is not an origin")
}
