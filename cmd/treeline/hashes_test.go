package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

// The nodes of 1 and 2 are as @zkpassport/poseidon2, @taceo/poseidon2 and circomlibjs give them.
func TestBuildAndVerifyWithEachHash(t *testing.T) {
	s := &stack{t: t}
	leaves := s.file("1\n2")
	for hash, node := range map[string]string{
		"poseidon2-noir":  "0x038682aa1cb5ae4e0a3f13da432a95c77c5c111f6f030faf9cad641ce1ed7383",
		"poseidon2-world": "0x0e90c132311e864e0c8bca37976f28579a2dd9436bbc11326e21ec7c00cea5b3",
		"mimc-sponge":     "0x2bcea035a1251603f1ceaf73cd4ae89427c47075bb8e3a944039ff1e3d6d2a6f",
		"mimc7":           "0x0b91ebbd35d7448ecc13e75a7ceb1ce5bbe428090acfae0da2c3867a874ce6ea",
	} {
		build, root := "build "+leaves+" --hash "+hash, must.Get(field.Parse(node)).String()
		s.ok(build+" --lean", root)
		s.stdin = s.ok(build+" --depth 1 --proof 1", root)
		s.ok("verify - --offline", "leaf 2 at index 1")
		s.fails("verify - --offline --hash poseidon", "it names the hash "+hash)
		s.stdin = s.ok(build+" --depth 1 --proof 1 --format circom", root)
		s.ok("verify - --offline --hash "+hash, "leaf 2")
		s.fails("verify - --offline", "it does with --hash "+hash)
	}
	s.fails("build "+leaves+" --hash mimc7 --arity 3", "mimc7 is for arity 2")
	s.fails("build "+leaves+" --hash keccak", `--hash: unknown hash "keccak": choose poseidon,`)
}

func TestALeadingZeroIsNotOctal(t *testing.T) {
	s := &stack{t: t, stdin: "1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11"}
	want := s.ok("build - --depth 18 --proof 10 --format zk-kit-noir --pad-to 20", `"leaf": "11"`)
	s.ok("build - --depth 018 --proof 010 --format zk-kit-noir --pad-to 020", want)
	s.ok("build - --depth 0x12 --proof 0xa --format zk-kit-noir --pad-to 0x14", want)
}

// Treeline's own contract stands in for one that only confirms a root. verify reads no log, so the events are made up.
func TestVerifyAgainstAViewThatKnowsRoots(t *testing.T) {
	s := newStack(t, "--depth 3")
	const (
		entry   = "[[contract]]\naddress = '%s'\n%s\nknows = 'isKnownRoot(uint256 root)'\n"
		inserts = "[[contract.event]]\nsignature = 'Added(uint256 leaf)'\ninsert = 'leaf'\n"
		removes = "[[contract.event]]\nsignature = 'Gone(uint256 index)'\nremove = true\nindex = 'index'\n"
	)
	fixed := fmt.Sprintf(entry, s.contract.Address(), "depth = 3") + inserts
	verify := "verify - --json --config " + s.file(fixed)
	build := "build " + s.file("5\n6\n7") + " --proof 2 "
	s.stdin = s.ok(build+"--depth 3", "")
	s.fails(verify, "the contract does not know its root")
	s.ok("insert 5 6 7", "")
	s.ok("insert 8", "")
	s.ok(verify, `{"valid":true,"verdict":"recent","index":2,`)
	s.fails("verify - --config "+s.file(fixed+removes), "the leaf may have been changed or removed since")
	s.ok("verify - --allow-outdated --config "+s.file(fixed+removes), "valid proof")

	two := fmt.Sprintf(entry, s.contract.Address(), "tree = 1\ndepth = 4") + inserts +
		fmt.Sprintf(entry, s.contract.Address(), "tree = 2\ndepth = 3") + strings.Replace(inserts, "Added", "Joined", 1)
	must.Do(os.Unsetenv("TREELINE_INDEXER")) // it follows another tree than those below
	verify = "verify - --config " + s.file(two)
	s.fails(verify, "has many trees: name one with --tree")
	s.fails(verify+" --tree 1", "it is not for a tree of depth 4")
	s.fails(verify+" --tree 3", "tree 3 is not described")
	s.ok(verify+" --tree 2", "valid proof")

	lean := s.deploy("--lean")
	s.ok("insert 5 6 7 --contract "+lean.Hex(), "")
	verify = "verify - --json --config " + s.file(fmt.Sprintf(entry, lean, "lean = true")+inserts)
	s.stdin = s.ok(build+"--lean", "")
	s.ok(verify, `"verdict":"recent","path":1,`)
	s.ok(verify, `"mayBeNode":true`)
	s.stdin = s.ok("build "+s.file("5")+" --lean --hash mimc7 --proof 0", "")
	s.fails("verify - --contract "+lean.Hex(), "it is for a tree of the hash mimc7, not poseidon")
	s.fails("verify - --contract "+s.contract.Params().Hasher.Hex(), "needs a description: pass --config")
}
