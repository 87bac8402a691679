package levelstore_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/sample"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/levelstore"
)

func ExampleOpen() {
	dir, _ := os.MkdirTemp("", "members")
	defer func() { _ = os.RemoveAll(dir) }()

	shape, _ := tree.NewShape(20, 2, field.Element{})
	for range 2 {
		store, _ := levelstore.Open(dir, shape)
		index, _ := tree.New(store).Append(field.FromUint64(7))
		fmt.Println(index, store.Close())
	}
	// Output:
	// 0 <nil>
	// 1 <nil>
}

var shape = must.Get(tree.NewShape(32, 2, field.Element{}))

func edit(dir string, change func(*tree.Draft) error) {
	store := must.Get(levelstore.Open(dir, shape))
	must.Do(errors.Join(tree.New(store).Batch(change), store.Close()))
}

func fill(dir string, count uint64) {
	edit(dir, func(d *tree.Draft) error { return d.Append(naive.Sequence(1, count)...) })
}

func records(dir string) map[string][]byte {
	db, all := must.Get(kv.Open(dir)), map[string][]byte{}
	must.Do(must.Get(db.Snapshot()).Scan(nil, nil, func(key, value []byte) error {
		all[string(key)] = append([]byte{}, value...)
		return nil
	}))
	must.Do(db.Close())
	return all
}

func write(dir string, stage func(*kv.Batch)) {
	db, batch := must.Get(kv.Open(dir)), new(kv.Batch)
	stage(batch)
	must.Do(errors.Join(db.Write(batch), db.Close()))
}

func TestOnlyFilledNodesAreStored(t *testing.T) {
	dir := t.TempDir()
	fill(dir, 1000)
	tiles, nodes := 0, 0
	for key, value := range records(dir) {
		if key[0] == 't' {
			tiles, nodes = tiles+1, nodes+len(value)/field.Size
		}
	}
	// Each tile but the last repeats its top node in the tile above.
	if tiles != 63+4+6 || nodes != 2023+tiles-1 {
		t.Errorf("%d nodes in %d tiles", nodes, tiles)
	}
	edit(dir, func(d *tree.Draft) error { d.Truncate(1); return nil })
	edit(dir, func(d *tree.Draft) error { return d.Remove(0) })
	if left := records(dir); len(left) != 1 {
		t.Errorf("%d records outlive their leaves", len(left)-1)
	}
}

func TestOpenRefuses(t *testing.T) {
	dir := t.TempDir()
	store := must.Get(levelstore.Open(dir, shape))
	if _, err := levelstore.Open(dir, shape); !errors.Is(err, levelstore.ErrLocked) {
		t.Errorf("second opener: %v", err)
	}
	must.Do(store.Close())
	refuses := func(shape *tree.Shape, cause string) {
		if _, err := levelstore.Open(dir, shape); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	refuses(must.Get(tree.NewShape(20, 2, field.Element{})), "has depth 32")
	refuses(must.Get(shape.WithHash(tree.MiMC7)), "has the hash poseidon, not mimc7")
	write(dir, func(b *kv.Batch) { b.Put([]byte("T"), []byte{4}) })
	refuses(shape, "format 4")
	write(dir, func(b *kv.Batch) { b.Put([]byte("M"), []byte("{}")) })
	refuses(shape, "more than a tree")
}

func TestLostAndStaleTilesAreNeverRead(t *testing.T) {
	dir := t.TempDir()
	fill(dir, 3)
	stale := records(dir)
	edit(dir, func(d *tree.Draft) error { return d.Remove(1) })
	for key, good := range records(dir) {
		if key == "T" {
			continue
		}
		for _, damage := range []func(*kv.Batch){
			func(b *kv.Batch) { b.Delete([]byte(key)) },
			func(b *kv.Batch) { b.Put([]byte(key), stale[key]) },
			func(b *kv.Batch) { b.Put([]byte(key), good[:len(good)-1]) },
		} {
			write(dir, damage)
			store := must.Get(levelstore.Open(dir, shape))
			if _, err := tree.Prove(store, 0); !errors.Is(err, levelstore.ErrDamaged) {
				t.Errorf("tile %x: %v", key, err)
			}
			must.Do(store.Close())
		}
		write(dir, func(b *kv.Batch) { b.Put([]byte(key), good) })
	}
}

func TestEachFormatOpens(t *testing.T) {
	lean, noir := must.Get(tree.NewLeanShape(32)), must.Get(shape.WithHash(tree.Poseidon2Noir))
	for _, c := range []struct {
		sample       string
		shape, other *tree.Shape
		refusal      string
	}{
		{"format1", shape, lean, "not depth 32, lean"},
		{"format2", lean, shape, "has depth 32, lean"},
		{"format3", noir, shape, "has the hash poseidon2-noir, not poseidon"},
	} {
		t.Run(c.sample, func(t *testing.T) {
			want := naive.Of(c.shape)
			want.Leaves = naive.Sequence(1, 40)
			want.Leaves[17] = want.Zero
			create := func(dir string) {
				store := must.Get(levelstore.Open(dir, c.shape))
				must.Do(tree.New(store).Batch(func(d *tree.Draft) error { return d.AppendSlots(want.Leaves...) }))
				must.Do(store.Close())
			}
			dir, fresh := sample.Copy(t, "testdata/"+c.sample, create), t.TempDir()
			create(fresh)
			if !maps.EqualFunc(records(dir), records(fresh), bytes.Equal) {
				t.Error("the same tree is now stored in other bytes")
			}
			if _, err := levelstore.Open(dir, c.other); err == nil || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("got %v, want %q", err, c.refusal)
			}
			store, root := must.Get(levelstore.Open(dir, c.shape)), want.Root()
			defer func() { must.Do(store.Close()) }()
			for _, index := range want.Live() {
				if proof := must.Get(tree.Prove(store, index)); proof.Root != root || proof.Verify() != nil {
					t.Errorf("proof is %+v", proof)
				}
			}
		})
	}
}
