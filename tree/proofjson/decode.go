package proofjson

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// maxSize is ten times the largest proof of any tree.Shape.
const maxSize = 256 << 10

// Decode reads a proof in any format, and does not verify it. Any number may be a
// bare one or a string, decimal or hex, but Railgun has only hex. Without an index, the path gives it.
// For a lean tree that is not the position: see tree.LeanIndex.
// It refuses more than 256 KiB.
//
// ZKKitCircom, ZKKitNoir and ProverTOML have no root, so Decode computes it from the path.
// Any leaf then passes Verify: the proof shows nothing until you compare Root with one that you trust.
//
// Only Treeline names its hash. A proof that names none is taken for Poseidon's: see DecodeWithHash.
func Decode(data []byte) (tree.Proof, error) {
	hash, err := hashOf(data, tree.Poseidon)
	if err != nil {
		return tree.Proof{}, err
	}
	return decode(data, hash)
}

// DecodeWithHash is Decode for a caller who knows the tree's hash. It refuses a proof that names another.
func DecodeWithHash(data []byte, hash tree.Hash) (tree.Proof, error) {
	switch named, err := hashOf(data, hash); {
	case err != nil:
		return tree.Proof{}, err
	case named != hash:
		return tree.Proof{}, fmt.Errorf("it names the hash %s, not %s", named, hash)
	}
	return decode(data, hash)
}

// hashOf returns the hash that a proof names, or else assumed.
func hashOf(data []byte, assumed tree.Hash) (tree.Hash, error) {
	if len(data) > maxSize {
		return 0, fmt.Errorf("it is longer than %d KiB", maxSize>>10)
	}
	var file struct{ Hash *tree.Hash }
	if json.Unmarshal(data, &file) != nil || file.Hash == nil { // a file may use that key for something else
		return assumed, nil
	}
	return *file.Hash, nil
}

func decode(data []byte, hash tree.Hash) (tree.Proof, error) {
	var has struct{ Root, Depth, Elements, Siblings, PathElements json.RawMessage }
	switch isJSON := json.Unmarshal(data, &has) == nil; {
	case !isJSON && tomlInput.Match(data):
		return decodeTOML(data, hash)
	case isJSON && has.Elements != nil && has.Siblings == nil && has.PathElements == nil:
		return decodeRailgun(data, hash)
	case isJSON && has.Depth != nil && has.Root == nil:
		return decodeInputs(data, hash)
	}
	var file struct {
		Root, Leaf             *field.Element
		Index, LeafIndex       *small
		Siblings, PathElements []level
		PathIndices            []small
		IdentityPathIndex      []small
		Lean                   bool
	}
	if err := unmarshal(data, &file); err != nil {
		return tree.Proof{}, err
	}
	twoPaths := file.PathIndices != nil && file.IdentityPathIndex != nil
	if file.PathIndices == nil {
		file.PathIndices = file.IdentityPathIndex
	}
	// zk-kit's lean proofs have the path in their index, and only in a lean tree can a leaf be the root.
	leanKit := file.PathIndices == nil && file.Index != nil && file.Siblings != nil
	lean := file.Lean || leanKit || file.Root != nil && file.Leaf != nil && *file.Root == *file.Leaf && file.PathIndices != nil && len(file.PathIndices) == 0
	for level := 0; leanKit && level < len(file.Siblings); level++ {
		file.PathIndices = append(file.PathIndices, *file.Index>>level&1)
	}
	switch {
	case len(file.Siblings) == 0 && len(file.PathElements) == 0 && !lean:
		return tree.Proof{}, errors.New("it has no siblings or pathElements")
	case file.Siblings != nil && file.PathElements != nil, file.Index != nil && file.LeafIndex != nil, twoPaths:
		return tree.Proof{}, errors.New("it mixes the fields of two formats")
	case file.Root == nil || file.Leaf == nil || len(file.PathIndices) == 0 && !lean:
		return tree.Proof{}, errors.New("it lacks root, leaf or pathIndices")
	}
	proof := tree.Proof{Root: *file.Root, Leaf: *file.Leaf, Siblings: []field.Element{}, PathIndices: []int{}, Lean: lean, Hash: hash}
	levels := slices.Concat(file.Siblings, file.PathElements)
	for i, siblings := range levels {
		if proof.Siblings = append(proof.Siblings, siblings...); len(siblings) != len(levels[0]) {
			return tree.Proof{}, fmt.Errorf("level %d has %d siblings, but level 0 has %d", i, len(siblings), len(levels[0]))
		}
	}
	for _, own := range file.PathIndices {
		proof.PathIndices = append(proof.PathIndices, int(min(own, math.MaxInt32)))
	}
	if index := cmp.Or(file.Index, file.LeafIndex); index != nil {
		if proof.Index = uint64(*index); leanKit {
			proof = unpadded(proof)
		}
		return proof, nil
	}
	proof.Index = pathNumber(proof.PathIndices, proof.Arity())
	return proof, nil
}

func unmarshal(data []byte, file any) error {
	err := json.Unmarshal(data, file)
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s cannot be a JSON %s", cmp.Or(mistyped.Field, "a proof"), mistyped.Value)
	}
	return err
}

// unpadded undoes the padding of PrivacyPool. Only the root tells that from a full path which ends in removed leaves.
func unpadded(proof tree.Proof) tree.Proof {
	kept := len(proof.Siblings)
	if kept != poolDepth || len(proof.PathIndices) != poolDepth || !proof.Siblings[kept-1].IsZero() || proof.Verify() == nil {
		return proof
	}
	for kept > 0 && proof.Siblings[kept-1].IsZero() && proof.PathIndices[kept-1] == 0 {
		kept--
	}
	proof.Siblings, proof.PathIndices = proof.Siblings[:kept], proof.PathIndices[:kept]
	return proof
}

// level is a list of siblings, or one alone.
type level []field.Element

func (l *level) UnmarshalJSON(data []byte) error {
	if data[0] == '[' {
		return json.Unmarshal(data, (*[]field.Element)(l))
	}
	*l = make(level, 1)
	return (*l)[0].UnmarshalJSON(data)
}

// small is an index, written in any of the ways of a field element.
type small uint64

func (s *small) UnmarshalJSON(data []byte) error {
	var element field.Element
	if err := element.UnmarshalJSON(data); err != nil {
		return err
	}
	if *s = small(element.Limbs()[0]); element != field.FromUint64(uint64(*s)) {
		return fmt.Errorf("%s is too large for an index", element)
	}
	return nil
}
