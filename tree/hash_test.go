package tree_test

import (
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestNodeOfOneAndTwo(t *testing.T) {
	for name, want := range map[string]string{
		"poseidon":        "7853200120776062878684798364095072458815029376092732009249414926327459813530",
		"poseidon2-noir":  "0x038682aa1cb5ae4e0a3f13da432a95c77c5c111f6f030faf9cad641ce1ed7383",
		"poseidon2-world": "0x0e90c132311e864e0c8bca37976f28579a2dd9436bbc11326e21ec7c00cea5b3",
		"mimc-sponge":     "0x2bcea035a1251603f1ceaf73cd4ae89427c47075bb8e3a944039ff1e3d6d2a6f",
		"mimc7":           "0x0b91ebbd35d7448ecc13e75a7ceb1ce5bbe428090acfae0da2c3867a874ce6ea",
	} {
		if got := must.Get(tree.ParseHash(name)).Node(field.FromUint64(1), field.FromUint64(2)); got != must.Get(field.Parse(want)) {
			t.Errorf("%s gives %s, want %s", name, got, want)
		}
	}
}
