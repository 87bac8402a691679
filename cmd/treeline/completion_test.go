package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
)

func TestBashCompletion(t *testing.T) {
	const script = `eval "$("$0" completion bash)"; COMP_WORDS=("$0" "$@"); COMP_CWORD=$#; _treeline; echo "${COMPREPLY[*]}"`
	for typed, want := range map[string]string{
		"s":                               "serve status snapshot",
		"--v":                             "--version",
		"snapshot ":                       "export import",
		"snapshot export f --d":           "--datadir",
		"build leaves.txt --co":           "--column",
		"proof 3 --format ":               "treeline zk-kit circom privacy-pool rln railgun zk-kit-circom zk-kit-noir prover-toml",
		"serve --kind mix":                "mixer",
		"serve --contract privacy-pool-e": "privacy-pool-eth",
		"insert --file ":                  "",
		"completion z":                    "zsh",
		"remove 1 --json --retry":         "--retry-for",
	} {
		got, err := exec.Command("bash", append([]string{"-c", script, binary.Path(t)}, strings.Split(typed, " ")...)...).CombinedOutput()
		if err != nil || strings.TrimSpace(string(got)) != want {
			t.Errorf("%q: got %q, %v; want %q", typed, got, err, want)
		}
	}
	(&stack{t: t}).fails("completion tcsh", "want bash, zsh or fish")
}

func TestVersionIsNotTheVersionOfAProof(t *testing.T) {
	s := newStack(t, "--depth 2")
	s.ok("--version", "treeline version "+release())
	s.ok("insert 1", "")
	s.ok("update 0 2", "")
	s.ok("proof 0 --version 1", `"leaf": "1"`)
	s.ok("proof 0", `"leaf": "2"`)
}
