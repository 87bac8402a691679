package subtree_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"testing"

	"github.com/treeline/treeline/indexer/internal/subtree"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/memstore"
)

var shapes = []*tree.Shape{must.Get(tree.NewShape(7, 2, field.FromUint64(999))), must.Get(tree.NewLeanShape(7))}

// grow returns two equal trees, in which every seventh leaf is removed.
func grow(shape *tree.Shape, size uint64) (tree.Reader, *naive.Tree) {
	model := naive.Of(shape)
	for i := range size {
		if model.Leaves = append(model.Leaves, field.FromUint64(i+1)); i%7 == 3 {
			model.Leaves[i] = model.Zero
		}
	}
	draft := tree.NewDraft(memstore.New(shape))
	must.Do(draft.AppendSlots(model.Leaves...))
	return must.Get(draft.Hash()), model
}

func encode(t tree.Reader, height int, number uint64) []byte {
	return must.Get(io.ReadAll(must.Get(subtree.New(t, 5, 6, height, number)).Reader()))
}

func TestProofsAreThoseOfTheNaiveTree(t *testing.T) {
	for _, shape := range shapes {
		for size := range uint64(71) {
			stored, model := grow(shape, size)
			prove := model.Prover()
			// Each size tries every slot, and the heights take turns. The last slot is on the ragged edge, so it gets them all.
			heights := []int{0, 1, 2, 3, 4, 5, 6, 32}
			for index := range size + 1 {
				for i, height := range heights {
					if index+1 < size && (index+size)%8 != uint64(i) {
						continue
					}
					number := index >> height
					if number > 0 && number<<height >= size {
						if _, err := subtree.New(stored, 5, 6, height, number); !errors.Is(err, tree.ErrNotFilled) {
							t.Fatalf("%s, size %d: subtree %d/%d: %v", shape, size, height, number, err)
						}
						continue
					}
					query := subtree.Query{Height: height, Number: number, Indices: []uint64{index}}
					got, err := must.Get(subtree.Read(bytes.NewReader(encode(stored, height, number)), query)).Prove(index)
					var right bool
					switch {
					case index == size:
						right = errors.Is(err, tree.ErrNotFilled)
					case model.Leaves[index] == model.Zero:
						right = errors.Is(err, tree.ErrRemoved)
					default:
						right = err == nil && fmt.Sprint(got) == fmt.Sprint(tree.Proof(prove(index)))
					}
					if !right {
						t.Fatalf("%s, size %d, height %d, index %d: %v, %v", shape, size, height, index, got, err)
					}
				}
			}
		}
	}
}

func TestWireFormat(t *testing.T) {
	for lean, shape := range shapes {
		stored, model := grow(shape, 50)
		levels := model.Levels()
		want := []byte{1, byte(lean), 7, 5, 0, 0, 0, 0}
		want = must.Get(binary.Append(want, binary.BigEndian, []uint64{5, 50, 6}))
		nodes := slices.Concat([]field.Element{model.Root(), model.Zero}, levels[0][32:50], levels[4][2:4], levels[5][:1])
		if !shape.Lean() {
			nodes = append(nodes, shape.Zero(6))
		}
		for _, node := range nodes {
			word := node.Bytes()
			want = append(want, word[:]...)
		}
		if got := encode(stored, 5, 1); !bytes.Equal(got, want) {
			t.Errorf("%s:\n got %x\nwant %x", shape, got, want)
		}
	}
}

func TestASpoiltReplyGivesNoWrongProof(t *testing.T) {
	for _, shape := range shapes {
		stored, model := grow(shape, 50)
		body, want := encode(stored, 5, 1), tree.Proof(model.Proof(33))
		prove := func(body []byte) (tree.Proof, error) {
			paths, err := subtree.Read(bytes.NewReader(body), subtree.Query{Height: 5, Number: 1, Indices: []uint64{33}})
			if err != nil {
				return tree.Proof{}, err
			}
			return paths.Prove(33)
		}
		for at := range body {
			if _, err := prove(body[:at]); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Fatalf("%s, cut at %d: %v", shape, at, err)
			}
			if at < 32 || at%32 == 0 || at%32 == 31 {
				spoilt := slices.Clone(body)
				spoilt[at] ^= 0x81
				if got, err := prove(spoilt); err == nil && !reflect.DeepEqual(got, want) || errors.Is(err, tree.ErrRemoved) {
					t.Fatalf("%s, byte %d: %v, %v", shape, at, got, err)
				}
			}
		}
		removed, zero := slices.Clone(body), model.Zero.Bytes()
		copy(removed[96+32:], zero[:])
		for name, spoilt := range map[string][]byte{"too long": append(body, 0), "a false removal": removed} {
			if _, err := prove(spoilt); !errors.Is(err, tree.ErrInvalidProof) {
				t.Errorf("%s, %s: %v", shape, name, err)
			}
		}
	}
}
