package bench

import (
	"encoding/binary"
	"errors"
	"math/big"
	"math/rand/v2"
	"testing"

	iden3 "github.com/iden3/go-iden3-crypto/poseidon"
	"github.com/syndtr/goleveldb/leveldb"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

func randomLeaves(count uint64) []field.Element {
	random, leaves := rand.New(rand.NewPCG(1, 1)), make([]field.Element, count)
	for i := range leaves {
		leaves[i] = naive.RandomLeaf(random)
	}
	return leaves
}

// plainIndexer is the baseline: go-iden3-crypto's hash, one LevelDB key a node, one path a leaf.
type plainIndexer struct {
	db    *leveldb.DB
	zeros []*big.Int
}

func nodeKey(level int, index uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{byte(level)}, index)
}

func (p *plainIndexer) set(index uint64, node *big.Int) (root *big.Int) {
	var batch leveldb.Batch
	for level := range depth {
		batch.Put(nodeKey(level, index), node.Bytes())
		pair := []*big.Int{p.zeros[level], p.zeros[level]}
		if sibling, err := p.db.Get(nodeKey(level, index^1), nil); !errors.Is(err, leveldb.ErrNotFound) {
			pair[index&1^1] = new(big.Int).SetBytes(must.Get(sibling, err))
		}
		pair[index&1] = node
		node, index = must.Get(iden3.Hash(pair)), index/2
	}
	batch.Put(nodeKey(depth, 0), node.Bytes())
	must.Do(p.db.Write(&batch, nil))
	return node
}

var plainLeavesPerSecond float64

// plainRate flatters the baseline: its tree is small, and it neither syncs its writes nor fetches logs.
func plainRate(b *testing.B) float64 {
	if plainLeavesPerSecond > 0 {
		return plainLeavesPerSecond
	}
	p := plainIndexer{must.Get(leveldb.OpenFile(b.TempDir(), nil)), []*big.Int{new(big.Int)}}
	defer p.db.Close()
	for level := range depth {
		p.zeros = append(p.zeros, must.Get(iden3.Hash([]*big.Int{p.zeros[level], p.zeros[level]})))
	}
	want := naive.New(depth, 2, field.Element{})
	want.Leaves = randomLeaves(scaled(1 << 14))
	var root *big.Int
	plainLeavesPerSecond = rate(uint64(len(want.Leaves)), func() {
		for index, leaf := range want.Leaves {
			root = p.set(uint64(index), leaf.Big())
		}
	})
	if root.Cmp(want.Root().Big()) != 0 {
		b.Fatal("the plain indexer has the wrong root")
	}
	return plainLeavesPerSecond
}
