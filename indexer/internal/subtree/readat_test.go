package subtree_test

import (
	"testing"
	"testing/iotest"

	"github.com/treeline/treeline/indexer/internal/subtree"
	"github.com/treeline/treeline/internal/test/must"
)

func TestAReplyCanBeReadFromAnyByte(t *testing.T) {
	for _, shape := range shapes {
		for _, size := range []uint64{0, 1, 70} {
			stored, _ := grow(shape, size)
			reply := must.Get(subtree.New(stored, 5, 6, 6, 0))
			if err := iotest.TestReader(reply.Reader(), encode(stored, 6, 0)); err != nil {
				t.Errorf("%d leaves: %.200v", size, err)
			}
		}
	}
}
