package interop

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/frontier"
	"github.com/treeline/treeline/tree/memstore"
	"github.com/treeline/treeline/tree/proofjson"
)

const leanDepth = 6

// leanCase is what scripts/lean-imt.js prints for one size.
type leanCase struct {
	Leaves   []field.Element
	Root     field.Element
	Proofs   []json.RawMessage
	Removals []struct {
		Position uint64
		Proof    json.RawMessage // before the removal
		Root     field.Element   // after it
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v: %.200s", err, text)
	}
	return value
}

func runScript[T any](t *testing.T, name string, args ...string) T {
	t.Helper()
	return decode[T](t, checkout.Run(t, "scripts", "node", append([]string{name}, args...)...))
}

func sameJSON(t *testing.T, got string, want json.RawMessage) bool {
	t.Helper()
	return marshal(t, decode[any](t, got)) == marshal(t, decode[any](t, string(want)))
}

func buildLean(t *testing.T, file string, flags ...string) string {
	t.Helper()
	return checkout.Run(t, ".", binary.Path(t), append([]string{"build", file, "--lean"}, flags...)...)
}

func TestLeanTreesAreZKKitsOwn(t *testing.T) {
	t.Parallel()
	cases := runScript[[]leanCase](t, "lean-imt.js", strconv.Itoa(1<<leanDepth))
	if len(cases) != 1<<leanDepth+1 {
		t.Fatalf("zk-kit described %d sizes", len(cases))
	}
	for size, c := range cases {
		t.Run(strconv.Itoa(size), func(t *testing.T) {
			c.checkPackages(t)
			c.checkCommand(t)
		})
	}
}

func (c leanCase) checkPackages(t *testing.T) {
	shape := must.Get(tree.NewLeanShape(leanDepth))
	whole, peaks := tree.New(memstore.New(shape)), must.Get(frontier.New(shape))
	for index, leaf := range c.Leaves {
		must.Get(whole.Append(leaf))
		must.Do(errors.Join(peaks.Track(uint64(index)), peaks.Append(leaf)))
	}
	checkRoot := func(want field.Element) {
		t.Helper()
		if got := must.Get(whole.Root()); got != want || peaks.Root() != want {
			t.Fatalf("the tree has root %s, the frontier %s, and zk-kit %s", got, peaks.Root(), want)
		}
	}
	checkProof := func(position uint64, want json.RawMessage) {
		t.Helper()
		for name, prove := range map[string]func(uint64) (tree.Proof, error){"tree": whole.Proof, "frontier": peaks.Proof} {
			if got := marshal(t, proofjson.ZKKit.Value(must.Get(prove(position)))); !sameJSON(t, got, want) {
				t.Fatalf("leaf %d: the %s gives %s, and zk-kit %s", position, name, got, want)
			}
		}
		read := must.Get(proofjson.Decode(want))
		if found, ok := tree.LeanIndex(read.PathIndices, whole.Size()); shape.Verify(read) != nil || !ok || found != position {
			t.Fatalf("zk-kit's proof of leaf %d reads as one of leaf %d (%t): %v", position, found, ok, shape.Verify(read))
		}
	}

	checkRoot(c.Root)
	for position := range whole.Size() {
		checkProof(position, c.Proofs[position])
	}
	for step := range whole.Size() {
		removal := c.Removals[step]
		checkProof(removal.Position, removal.Proof)
		proof := must.Get(peaks.Proof(removal.Position))
		must.Do(errors.Join(whole.Remove(removal.Position), peaks.Remove(removal.Position, proof.Leaf, proof.Siblings)))
		checkRoot(removal.Root)
	}
}

// A process for each size and index would take minutes. So the command proves the last leaf,
// which over all sizes is every index, and another once half of the leaves are removed.
func (c leanCase) checkCommand(t *testing.T) {
	if len(c.Leaves) == 0 {
		return
	}
	check := func(leaves []field.Element, position uint64, want json.RawMessage) {
		t.Helper()
		got := buildLean(t, save(t, marshal(t, leaves)), "--proof", strconv.FormatUint(position, 10), "--format", "zk-kit")
		if !sameJSON(t, got, want) {
			t.Errorf("leaf %d: build gives %s, and zk-kit %s", position, got, want)
		}
	}
	last, half := len(c.Leaves)-1, len(c.Leaves)/2
	check(c.Leaves, uint64(last), c.Proofs[last])

	left := slices.Clone(c.Leaves)
	for _, removal := range c.Removals[:half] {
		left[removal.Position] = field.Element{}
	}
	check(left, c.Removals[half].Position, c.Removals[half].Proof)

	printed := checkout.Run(t, ".", binary.Path(t), "verify", save(t, string(c.Proofs[last])), "--offline", "--json")
	if verdict := decode[struct {
		Valid      bool
		Leaf, Root field.Element
	}](t, printed); !verdict.Valid || verdict.Leaf != c.Leaves[last] || verdict.Root != c.Root {
		t.Errorf("verify says %s of %s", printed, c.Proofs[last])
	}
}
