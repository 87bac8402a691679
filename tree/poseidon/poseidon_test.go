package poseidon

import (
	"testing"

	"github.com/treeline/treeline/internal/test/reference"
	"github.com/treeline/treeline/tree/field"
)

func TestEveryNumberOfInputs(t *testing.T) {
	for count := 1; count <= MaxInputs; count++ {
		inputs := reference.EdgeValues()[:count]
		if got := Hash(inputs...); got != reference.Poseidon(inputs...) {
			t.Errorf("hash%v = %s", inputs, got)
		}
	}
}

func TestLevels(t *testing.T) {
	for arity, count := range map[int]int{1: 3, 2: 9, 5: 9, 6: 257, 16: 2} {
		parents, children := make([]field.Element, count), reference.Sequence(1, uint64(arity*count))
		HashLevel(parents, children, arity)
		for i, parent := range parents {
			if group := children[i*arity:][:arity]; parent != reference.Poseidon(group...) {
				t.Fatalf("parent %d of %d: hash%v = %s", i, count, group, parent)
			}
		}
	}
}

func TestTunedHashesDoNotAllocate(t *testing.T) {
	parents, children := make([]field.Element, 17), reference.Sequence(1, 34)
	if allocations := testing.AllocsPerRun(5, func() {
		Hash(children[0], children[1])
		HashLevel(parents, children, 2)
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
