package main

import (
	"strings"
	"testing"
)

func TestTheContractVerifiesTheInputsOfCircuits(t *testing.T) {
	for _, shape := range []string{"--depth 5", "--depth 5 --lean"} {
		t.Run(shape, func(t *testing.T) {
			s := newStack(t, shape)
			s.ok("insert 11 12 13", "")
			for _, format := range []string{"zk-kit-circom", "zk-kit-noir", "prover-toml"} {
				s.stdin = s.ok("proof 2 --pad-to 8 --format "+format, "siblings")
				s.ok("verify -", "leaf 13 at index 2: the contract accepts it")
				s.fails("verify - --offline", "has no root")
				s.stdin = strings.Replace(s.stdin, `"13"`, `"14"`, 1)
				s.fails("verify -", "a leaf or a sibling may also be wrong")
			}
		})
	}
}

func TestPadToMustSuitTheFormat(t *testing.T) {
	s := &stack{t: t}
	build := "build " + s.file("1\n2\n3") + " --proof 0"
	for _, command := range []string{build, "proof 0", "watch"} {
		s.fails(command+" --format zk-kit-noir", "--pad-to: format zk-kit-noir needs the circuit's size")
		s.fails(command+" --pad-to 20", "--pad-to: format treeline takes no size")
		s.fails(command+" --format prover-toml --pad-to 20 --json", "is not JSON")
	}
	s.fails("watch --format prover-toml --pad-to 20", "watch prints a line of JSON")
	s.fails(build+" --format zk-kit-circom --pad-to 19", "has 20 levels")
}
