package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/levelstore"
)

func TestBuildKnownRoots(t *testing.T) {
	s := &stack{t: t, stdin: "1\n2\n3\n"}
	s.ok("build - --json", `{"root":"16515060687372586954005116708756701165858436250976413590478766624125142800848","size":3}`)
	seven := s.file("1\n2\n3\n4\n5\n6\n7")
	s.stdin = s.ok("build "+seven+" --depth 3 --arity 5 --proof 6", "15236576367091071720683732125845957560180723396344387560783236919239865012854")
	s.ok("verify - --offline", "leaf 7 at index 6")
}

func TestBuildIntoAFolder(t *testing.T) {
	want := naive.New(16, 2, field.FromUint64(9))
	var text strings.Builder
	for i := range uint64(chunkLeaves + 5) {
		want.Leaves = append(want.Leaves, field.FromUint64(i%3)) // few distinct subtrees keep the naive tree quick
		fmt.Fprintln(&text, i%3)
	}
	s, dir := &stack{t: t}, filepath.Join(t.TempDir(), "tree")
	command := "build --depth 16 --zero 9 --datadir " + dir + " "

	s.fails(command+s.file(text.String()+"x"), fmt.Sprintf(`line %d: "x" is not`, chunkLeaves+6))
	if left := must.Get(os.ReadDir(filepath.Dir(dir))); len(left) > 0 {
		t.Errorf("a failed build left %v", left)
	}
	s.ok(command+s.file(text.String()), want.Root().String())
	s.fails(command+s.file("1"), "not empty")

	store := must.Get(levelstore.Open(dir, must.Get(tree.NewShape(16, 2, want.Zero))))
	defer store.Close()
	if proof := must.Get(tree.Prove(store, chunkLeaves+4)); proof.Root != want.Root() || proof.Verify() != nil {
		t.Errorf("the folder gives %+v", proof)
	}
}

func TestBuildRefuses(t *testing.T) {
	s := &stack{t: t, stdin: "1\n2\n3\n"}
	for line, cause := range map[string]string{
		"build":                 "needs FILE",
		"build - --depth 1":     "more than the 2 leaves that fit",
		"build - --depth 0":     "depth 0",
		"build - --arity 1":     "arity 1",
		"build - --proof 3":     "never filled",
		"build no-file":         "no such file",
		"build " + s.file("\n"): "holds no leaves",
		"build " + s.file("1\n\n"+field.Modulus().String()): "line 3",
	} {
		s.fails(line, cause)
	}
}

func TestBuildTakesTheChosenColumn(t *testing.T) {
	s := &stack{t: t, stdin: "1\n2\n3\n"}
	table := s.file("amount;member\n9;1\n8;2\n7;3")
	s.fails("build "+table, `choose with --column among 1 ("amount"), 2 ("member")`)
	s.ok("build "+table+" --column member", s.ok("build -", "size 3"))
}

func TestBuildKeepsTheSlotOfARemovedMember(t *testing.T) {
	s := newStack(t, "--depth 3")
	s.ok("insert 5 6 7", "")
	s.ok("remove 1", "")
	reply, err := http.Get(os.Getenv("TREELINE_INDEXER") + "/v1/leaves")
	must.Do(err)
	defer reply.Body.Close()
	s.stdin = string(must.Get(io.ReadAll(reply.Body)))
	s.ok("build - --depth 3", must.Get(s.contract.State(t.Context())).Root.String())
	s.fails("insert --file "+s.file("8\n0\n9"), "line 2: the zero value cannot be a leaf")
	s.wantLeaves(5, 0, 7)
}
