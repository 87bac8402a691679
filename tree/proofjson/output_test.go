package proofjson_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/proofjson"
)

func ExampleOutput() {
	proof, _ := proofjson.Decode([]byte(`{"root": 9, "leaf": 5, "siblings": [6, 7], "pathIndices": [0, 1]}`))
	fmt.Print(proofjson.Output{Format: proofjson.ProverTOML, PadTo: 3}.Value(proof))
	// Output:
	// leaf = "5"
	// depth = 2
	// indices = [0,1,0]
	// siblings = ["6","7","0"]
}

var sizedFormats = []proofjson.Format{proofjson.ZKKitCircom, proofjson.ZKKitNoir, proofjson.ProverTOML}

func textOf(output proofjson.Output, proof tree.Proof) []byte {
	if text, ok := output.Value(proof).(string); ok {
		return []byte(text)
	}
	return must.Get(json.Marshal(output.Value(proof)))
}

func TestCircuitInputsComeBackWithTheirRoot(t *testing.T) {
	proofs := []tree.Proof{proofOfSeventh(2)}
	model := naive.NewLean(3)
	for size := uint64(1); size <= 7; size++ {
		model.Leaves = naive.Sequence(1, size)
		proofs = append(proofs, tree.Proof(model.Proof(size-1)))
	}
	model.Leaves[1] = field.Element{}
	proofs = append(proofs, tree.Proof(model.Proof(0)))
	for _, want := range proofs {
		for _, format := range sizedFormats {
			for _, size := range []int{3, 256} {
				output := proofjson.Output{Format: format, PadTo: size}
				must.Do(output.Check(want))
				text := textOf(output, want)
				got, err := proofjson.Decode(text)
				samePath := slices.Equal(got.Siblings, want.Siblings) && slices.Equal(got.PathIndices, want.PathIndices)
				if err != nil || got.Verify() != nil || got.Root != want.Root || !samePath {
					t.Errorf("%s is read as %+v, %v", text, got, err)
				}
			}
		}
	}
}

func TestAnotherHash(t *testing.T) {
	model := naive.New(3, 2, field.Element{}).With(tree.Poseidon2Noir)
	model.Leaves = naive.Sequence(1, 7)
	want := tree.Proof(model.Proof(6))
	for _, output := range []proofjson.Output{
		{Format: proofjson.Treeline}, {Format: proofjson.ZKKit}, {Format: proofjson.Circom}, {Format: proofjson.ZKKitNoir, PadTo: 4}, {Format: proofjson.ProverTOML, PadTo: 4},
	} {
		must.Do(output.Check(want))
		text := textOf(output, want)
		if got, err := proofjson.DecodeWithHash(text, want.Hash); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s is read as %+v, %v", text, got, err)
		}
		if named := must.Get(proofjson.Decode(text)).Hash == want.Hash; named != (output.Format == proofjson.Treeline) {
			t.Errorf("%s names its hash: %t", text, named)
		}
	}
	for _, output := range []proofjson.Output{{Format: proofjson.PrivacyPool}, {Format: proofjson.RLN}, {Format: proofjson.Railgun}, {Format: proofjson.ZKKitCircom, PadTo: 4}} {
		wantCause(t, output.Check(want), "hashes with poseidon, not poseidon2-noir")
	}
	_, err := proofjson.DecodeWithHash(must.Get(json.Marshal(want)), tree.Poseidon)
	wantCause(t, err, "names the hash poseidon2-noir, not poseidon")
}

func TestASizeMustSuitTheFormatAndThePath(t *testing.T) {
	for _, format := range sizedFormats {
		for size, cause := range map[int]string{-1: "from 1 to 256", 0: "needs the circuit's size", 2: "has 3 levels", 257: "from 1 to 256"} {
			wantCause(t, proofjson.Output{Format: format, PadTo: size}.Check(proofOfSeventh(2)), cause)
		}
		wantCause(t, proofjson.Output{Format: format, PadTo: 20}.Check(proofOfSeventh(5)), "only for a binary tree")
		wantCause(t, format.Check(proofOfSeventh(2)), "needs the circuit's size")
	}
	wantCause(t, proofjson.Output{Format: proofjson.Circom, PadTo: 20}.Check(proofOfSeventh(2)), "takes no size")
}

func TestMalformedCircuitInputsAreRefused(t *testing.T) {
	long := "[" + strings.Repeat("0,", 99) + "0]"
	for text, cause := range map[string]string{
		`{"leaf":1,"depth":1,"siblings":[2]}`:                         "it lacks",
		`{"leaf":1,"depth":null,"index":0,"siblings":[2]}`:            "it lacks",
		`{"leaf":1,"depth":1,"index":0,"indices":[0],"siblings":[2]}`: "mixes",
		`{"leaf":1,"depth":2,"index":0,"siblings":[2]}`:               "depth 2 is more",
		`{"leaf":1,"depth":65,"index":0,"siblings":` + long + `}`:     "depth 65 is more",
		`{"leaf":1,"depth":1,"index":2,"siblings":[2,0]}`:             "too large for depth 1",
		`{"leaf":1,"depth":2,"indices":[0],"siblings":[2,3]}`:         "1 indices, but 2 siblings",
		`{"leaf":1,"depth":1,"indices":[2],"siblings":[2]}`:           "neither 0 nor 1",
		"# mine\r\nleaf = \"1\" # too\r\n":                            "it lacks",
		"leaf = \"1\"\nroot = \"2\"":                                  "line 2 is not of format prover-toml",
		"leaf = \"1\"\nleaf = \"2\"":                                  "line 2",
		"siblings = [\n\"1\"]":                                        "line 1",
	} {
		_, err := proofjson.Decode([]byte(text))
		wantCause(t, err, cause)
	}
}

func wantCause(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error with %q", err, cause)
	}
}
