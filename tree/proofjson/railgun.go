package proofjson

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

type railgunProof struct {
	Leaf     *bareHex  `json:"leaf"`
	Elements []bareHex `json:"elements"`
	Indices  *bareHex  `json:"indices"`
	Root     *bareHex  `json:"root"`
}

func railgunOf(proof tree.Proof) railgunProof {
	leaf, index, root := bareHex(proof.Leaf), bareHex(field.FromUint64(proof.Index)), bareHex(proof.Root)
	elements := make([]bareHex, len(proof.Siblings))
	for i, sibling := range proof.Siblings {
		elements[i] = bareHex(sibling)
	}
	return railgunProof{&leaf, elements, &index, &root}
}

// decodeRailgun stands apart because its hex can look like a decimal number.
func decodeRailgun(data []byte, hash tree.Hash) (tree.Proof, error) {
	var file railgunProof
	if err := unmarshal(data, &file); err != nil {
		return tree.Proof{}, err
	}
	if file.Root == nil || file.Leaf == nil || file.Indices == nil || len(file.Elements) == 0 {
		return tree.Proof{}, errors.New("it lacks root, leaf, indices or elements")
	}
	index := field.Element(*file.Indices).Big()
	if index.BitLen() > min(len(file.Elements), 64) {
		return tree.Proof{}, fmt.Errorf("index %s is too large for %d elements", index, len(file.Elements))
	}
	proof := tree.Proof{Root: field.Element(*file.Root), Leaf: field.Element(*file.Leaf), Index: index.Uint64(), Hash: hash}
	for level, sibling := range file.Elements {
		proof.Siblings = append(proof.Siblings, field.Element(sibling))
		proof.PathIndices = append(proof.PathIndices, int(index.Bit(level)))
	}
	return proof, nil
}

// bareHex is 64 hex digits. It is read with or without 0x, and written without.
type bareHex field.Element

func (h bareHex) MarshalText() ([]byte, error) {
	word := field.Element(h).Bytes()
	return hex.AppendEncode(nil, word[:]), nil
}

func (h *bareHex) UnmarshalJSON(data []byte) error {
	var text string
	_ = json.Unmarshal(data, &text) // what is no string stays empty, and is refused
	word, err := hex.DecodeString(strings.TrimPrefix(text, "0x"))
	if err != nil || len(word) != field.Size {
		return fmt.Errorf("%.80s is not a string of 64 hex digits", data)
	}
	element, err := field.FromBytes([field.Size]byte(word))
	*h = bareHex(element)
	return err
}
