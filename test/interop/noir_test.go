package interop

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestNoirsOwnPoseidon2AcceptsAServedPath(t *testing.T) {
	t.Parallel()
	var executions []map[string]any // each true path is followed by one with a wrong sibling
	for _, shape := range []*tree.Shape{must.Get(tree.NewShape(circuitSize, 2, field.FromUint64(7))), must.Get(tree.NewLeanShape(20))} {
		stack, models := indexertest.Shaped(t, 11, must.Get(shape.WithHash(tree.Poseidon2Noir)))
		for _, model := range models {
			for _, index := range []int{5, 10} {
				served := decode[map[string]any](t, fetchProof(t, stack.URL, index, fmt.Sprint("zk-kit-noir&padTo=", circuitSize)))
				served["root"] = model.Root()
				spoilt := maps.Clone(served)
				spoilt["siblings"] = append([]any{"1"}, served["siblings"].([]any)[1:]...)
				executions = append(executions, served, spoilt)
			}
		}
	}
	failures := decode[[]string](t, runCompiler(t, "scripts", "noir-poseidon2.js", save(t, marshal(t, executions)), t.TempDir()))
	for i := 0; i < len(executions); i += 2 {
		if failures[i] != "" || !strings.Contains(failures[i+1], "the path does not lead to the root") {
			t.Errorf("%v gives %q, and with a wrong sibling %q", executions[i], failures[i], failures[i+1])
		}
	}
}
