package subtree_test

import (
	"bytes"
	"errors"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/treeline/treeline/indexer/internal/subtree"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
)

func TestFormat2NamesItsHash(t *testing.T) {
	stored, model := grow(must.Get(shapes[0].WithHash(tree.MiMCSponge)), 7)
	sample := must.Get(os.ReadFile("testdata/format2"))
	if got := encode(stored, 2, 1); !bytes.Equal(got, sample) || !bytes.HasPrefix(sample, []byte{2, 0, 7, 2, 3, 0, 0, 0}) {
		t.Errorf("got %x\nwant %x", got, sample)
	}
	query := subtree.Query{Height: 2, Number: 1, Indices: []uint64{6}}
	got, err := must.Get(subtree.Read(bytes.NewReader(sample), query)).Prove(6)
	if err != nil || !reflect.DeepEqual(got, tree.Proof(model.Proof(6))) {
		t.Errorf("%+v, %v", got, err)
	}

	for _, claim := range []struct{ format, hash byte }{{1, 3}, {1, 0}, {2, 0}, {2, 4}, {2, 200}, {3, 3}} {
		relabelled := slices.Clone(sample)
		relabelled[0] = claim.format
		relabelled[4] = claim.hash
		if _, err := subtree.Read(bytes.NewReader(relabelled), query); !errors.Is(err, tree.ErrInvalidProof) {
			t.Errorf("%+v: %v", claim, err)
		}
	}
}
