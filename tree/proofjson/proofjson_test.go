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
	"github.com/treeline/treeline/tree/memstore"
	"github.com/treeline/treeline/tree/proofjson"
)

func Example() {
	proof, _ := proofjson.Decode([]byte(`{"root": "9", "leaf": 5, "pathElements": ["0x10", 7], "pathIndices": ["0", "1"]}`))
	text, _ := json.Marshal(proofjson.ZKKit.Value(proof))
	fmt.Println(string(text))
	// Output: {"root":"9","leaf":"5","leafIndex":2,"siblings":[["16"],["7"]],"pathIndices":[0,1]}
}

var formats = []proofjson.Format{proofjson.Treeline, proofjson.ZKKit, proofjson.Circom, proofjson.RLN, proofjson.Railgun}

func proofOfSeventh(arity int) tree.Proof {
	members := tree.New(memstore.New(must.Get(tree.NewShape(3, arity, field.Element{}))))
	must.Get(members.Append(naive.Sequence(1, 7)...))
	return must.Get(members.Proof(6))
}

func requireRoundTrips(t *testing.T, want tree.Proof) {
	for _, format := range formats {
		if format.Check(want) != nil {
			continue
		}
		text := must.Get(json.Marshal(format.Value(want)))
		if got, err := proofjson.DecodeWithHash(text, want.Hash); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s is read as %+v, %v", text, got, err)
		}
	}
}

func TestRoundTrips(t *testing.T) {
	requireRoundTrips(t, proofOfSeventh(2))
	requireRoundTrips(t, proofOfSeventh(5))
}

func TestRLNAndRailgunHaveTheirToolsShapes(t *testing.T) {
	// In hex, these could pass for decimal numbers.
	proof := must.Get(proofjson.Decode([]byte(`{"root": 16, "leaf": 17, "siblings": [18, 19], "pathIndices": [0, 1]}`)))
	lean := proof
	lean.Lean = true
	requireRoundTrips(t, proof)
	for format, want := range map[proofjson.Format]string{
		proofjson.RLN:     `{"root":"16","leaf":"17","pathElements":["18","19"],"identityPathIndex":[0,1]}`,
		proofjson.Railgun: fmt.Sprintf(`{"leaf":"%064x","elements":["%064x","%064x"],"indices":"%064x","root":"%064x"}`, 17, 18, 19, 2, 16),
	} {
		if got := must.Get(json.Marshal(format.Value(proof))); string(got) != want || format.Check(proof) != nil {
			t.Errorf("got %s, want %s", got, want)
		}
		if format.Check(lean) == nil || format.Check(proofOfSeventh(5)) == nil {
			t.Errorf("%s takes a lean or a quinary proof", format)
		}
	}
}

func TestDecodeNamesTheCause(t *testing.T) {
	const rest = `"root":1,"leaf":1,"pathIndices":[0,0]}`
	two := fmt.Sprintf(`"0x%064x"`, 2)
	for text, cause := range map[string]string{
		`[]`:                              "a proof cannot be a JSON array",
		`{` + rest:                        "no siblings",
		`{"siblings":[1,2]}`:              "lacks root",
		`{"siblings":3,` + rest:           "cannot be a JSON number",
		`{"siblings":[[1],[2,3]],` + rest: "level 1 has 2",
		`{"siblings":[1,null],` + rest:    `"null" is not`,
		`{"siblings":[1,7.85e75],` + rest: "whole number",
		`{"siblings":[1,2],"pathElements":[1,2],` + rest:                                "mixes",
		`{"siblings":[1,2],"index":18446744073709551616,` + rest:                        "too large",
		`{"siblings":[1,2],"identityPathIndex":[0,0],` + rest:                           "mixes",
		`{"elements":["12"]}`:                                                           "64 hex digits",
		`{"elements":[null]}`:                                                           "64 hex digits",
		`{"elements":[` + two + `]}`:                                                    "lacks root",
		fmt.Sprintf(`{"elements":[%s],"root":%[1]s,"leaf":%[1]s,"indices":%[1]s}`, two): "index 2 is too large",
	} {
		if _, err := proofjson.Decode([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v, want %q", text, err, cause)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, format := range formats {
		f.Add(must.Get(json.Marshal(format.Value(proofOfSeventh(2)))))
	}
	f.Add(must.Get(json.Marshal(proofOfSeventh(3))))
	for _, format := range sizedFormats {
		f.Add(textOf(proofjson.Output{Format: format, PadTo: 4}, proofOfSeventh(2)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if proof, err := proofjson.Decode(data); err == nil && proof.Verify() == nil {
			requireRoundTrips(t, proof)
		}
	})
}

func TestAHugeProofIsNotDecoded(t *testing.T) {
	zeros := "[" + strings.Repeat("0,", 500_000) + "0]"
	_, err := proofjson.Decode([]byte(`{"root":1,"leaf":1,"siblings":` + zeros + `,"pathIndices":` + zeros + "}"))
	if err == nil || !strings.Contains(err.Error(), "longer than") {
		t.Errorf("got %v", err)
	}
}

func TestLeanProofsComeBackFromEveryFormat(t *testing.T) {
	model := naive.NewLean(3)
	for size := uint64(1); size <= 7; size++ {
		model.Leaves = naive.Sequence(1, size)
		for _, format := range []proofjson.Format{proofjson.Treeline, proofjson.ZKKit, proofjson.Circom} {
			want := tree.Proof(model.Proof(size - 1))
			got, err := proofjson.Decode(must.Get(json.Marshal(format.Value(want))))
			index, _ := tree.LeanIndex(got.PathIndices, size)
			if err != nil || got.Verify() != nil || index != want.Index || !slices.Equal(got.Siblings, want.Siblings) {
				t.Errorf("%s, size %d: %+v, %v", format, size, got, err)
			}
		}
	}
}

func TestPrivacyPoolPadsAndReadsBack(t *testing.T) {
	for size := uint64(1); size <= 9; size++ {
		pool := naive.NewLean(32)
		pool.Leaves = naive.Sequence(1, size)
		for index := range size {
			proof := tree.Proof(pool.Proof(index))
			must.Do(proofjson.PrivacyPool.Check(proof))
			text, plain := must.Get(json.Marshal(proofjson.PrivacyPool.Value(proof))), must.Get(json.Marshal(proofjson.ZKKit.Value(proof)))
			padding := strings.Repeat(`,"0"`, 32-len(proof.Siblings))
			if want := strings.Replace(strings.TrimSuffix(string(plain), "]}")+padding+"]}", "[,", "[", 1); string(text) != want {
				t.Fatalf("got %s, want %s", text, want)
			}
			if got, want := must.Get(proofjson.Decode(text)), must.Get(proofjson.Decode(plain)); !reflect.DeepEqual(got, want) || got.Verify() != nil {
				t.Fatalf("%s reads as %+v, want %+v", text, got, want)
			}
		}
	}
}

func TestZeroSiblingsThatAreHashedAreNoPadding(t *testing.T) {
	proof := tree.Proof{Leaf: field.FromUint64(1), Siblings: make([]field.Element, 32), PathIndices: make([]int, 32), Lean: true}
	proof.Root = proof.Leaf
	for _, sibling := range proof.Siblings {
		proof.Root = naive.Hash(proof.Root, sibling)
	}
	if got := must.Get(proofjson.Decode(must.Get(json.Marshal(proofjson.ZKKit.Value(proof))))); !reflect.DeepEqual(got, proof) {
		t.Errorf("read %+v, want %+v", got, proof)
	}
	for want, proof := range map[string]tree.Proof{"sibling was removed": proof, "only for a lean tree": proofOfSeventh(2)} {
		if err := proofjson.PrivacyPool.Check(proof); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAKeyThatNamesNoHashIsIgnored(t *testing.T) {
	for _, value := range []string{`"0xabc"`, "1", "null"} {
		proof, err := proofjson.Decode([]byte(`{"root":"3","leaf":"1","siblings":["2"],"pathIndices":[0],"hash":` + value + "}"))
		if err != nil || proof.Hash != tree.Poseidon {
			t.Errorf("%s gives %s, %v", value, proof.Hash, err)
		}
	}
}
