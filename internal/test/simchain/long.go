package simchain

import (
	"encoding/binary"
	"encoding/json"

	"github.com/ethereum/go-ethereum/common"
)

// HashOf is the hash of a block, for mock chains that are too long to store and never fork.
// It holds the number, and multiples of it, so that a made-up or altered hash is no block's.
func HashOf(number uint64) (hash common.Hash) {
	const odd = 0x9e3779b97f4a7c15
	part := number + 1
	for at := 0; at < len(hash); at += 8 {
		binary.BigEndian.PutUint64(hash[at:], part)
		part *= odd
	}
	return hash
}

// numberOf undoes HashOf. It reports whether a chain with this head has the block.
func numberOf(hash common.Hash, head uint64) (number uint64, known bool) {
	number = binary.BigEndian.Uint64(hash[:]) - 1
	return number, number <= head && hash == HashOf(number)
}

// NumberNamed returns the block that a parameter names on such a chain, by its number, its hash or a tag.
// All tags mean the head.
func NumberNamed(raw json.RawMessage, head uint64) (block uint64, known bool) {
	name := param[blockName](raw)
	number, byNumber := name.Number()
	switch {
	case !byNumber:
		return numberOf(*name.BlockHash, head)
	case number < 0:
		return head, true
	}
	return uint64(number), uint64(number) <= head
}

// Range returns the blocks that a filter asks for, on such a chain.
func (f Filter) Range(head uint64) (first, last uint64, err error) {
	first, last, err = f.bounds()
	if err != nil || f.BlockHash == nil {
		return first, last, err
	}
	block, known := numberOf(*f.BlockHash, head)
	if !known {
		return 0, 0, errNoHeader
	}
	return block, block, nil
}
