package server

import (
	"strconv"
	"sync"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

const proofBytes = 4096 // enough at depth 32

var proofBuffers = sync.Pool{New: func() any { return new([proofBytes]byte) }}

// appendProof writes what encoding/json would, which costs more than reading the proof does.
func appendProof(b []byte, proof api.Proof) []byte {
	b = strconv.AppendUint(append(b, `{"version":`...), proof.Version, 10)
	b = strconv.AppendUint(append(b, `,"block":`...), proof.Block, 10)
	b = appendElement(append(b, `,"root":`...), proof.Root)
	b = strconv.AppendUint(append(b, `,"index":`...), proof.Index, 10)
	b = appendElement(append(b, `,"leaf":`...), proof.Leaf)
	b = appendList(append(b, `,"siblings":`...), proof.Siblings, appendElement)
	b = appendList(append(b, `,"pathIndices":`...), proof.PathIndices, appendInt)
	if proof.Lean {
		b = append(b, `,"lean":true`...)
	}
	if proof.Hash != tree.Poseidon {
		b = appendJSON(append(b, `,"hash":`...), proof.Hash)
	}
	return append(b, '}')
}

func appendElement(b []byte, element field.Element) []byte {
	return append(element.AppendDecimal(append(b, '"')), '"')
}

func appendInt(b []byte, n int) []byte { return strconv.AppendInt(b, int64(n), 10) }

func appendList[T any](b []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	b = append(b, '[')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendItem(b, item)
	}
	return append(b, ']')
}
