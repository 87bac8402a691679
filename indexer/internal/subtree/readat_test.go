package subtree_test

import (
	"bytes"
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
			var whole bytes.Buffer
			must.Do(reply.Send(&whole))
			if err := iotest.TestReader(reply.Reader(), whole.Bytes()); err != nil {
				t.Errorf("%d leaves: %.200v", size, err)
			}
		}
	}
}
