package indexer

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree/field"
)

// The database, format 1. Numbers are big-endian, a word is a 32-byte field
// element, and every value ends in the CRC-32C of its key and itself.
//
//	"M"                        -> manifest, as JSON
//	"T", "t" ...               -> the tree (see package levelstore)
//	"c" version(8)             -> kind(1) block(8) hash(32) index(8) size(8) words(4) root(32) word{0,2}
//	"w" version(8)             -> word...             the change's words after the second
//	"l" segment(2) bucket(1)   -> (offset(2) tag(2))...   see lookup.go
//	"o" version(8) hash(32)    -> version(8) block(8) hash(32)   a change that was rolled back, and to where
//
// The words of an insert are its leaves. Those of an update or a removal are the
// old leaf, the new leaf (0 for a removal) and the siblings. The record of the
// base version, where an imported snapshot begins, has kind 0 and no words.
//
// Format 2 is the same for a lean tree.
const newestFormat = 2

func formatOf(identity chain.Identity) int {
	if identity.Lean {
		return 2
	}
	return 1
}

const (
	changePrefix = 'c'
	wordsPrefix  = 'w'
	lookupPrefix = 'l'
	orphanPrefix = 'o'
)

var manifestKey = []byte("M")

func versionKey(prefix byte, version uint64) []byte {
	return binary.BigEndian.AppendUint64(append(make([]byte, 0, 9), prefix), version)
}

func bucketKey(bucket uint32) []byte {
	return []byte{lookupPrefix, byte(bucket >> 16), byte(bucket >> 8), byte(bucket)}
}

func orphanKey(mark follow.Mark) []byte {
	return append(versionKey(orphanPrefix, mark.Version), mark.Block.Hash[:]...)
}

func appendMark(value []byte, mark follow.Mark) []byte {
	value, _ = binary.Append(value, binary.BigEndian, mark) // a mark has a fixed size
	return value
}

func decodeMark(value []byte) (mark follow.Mark, err error) {
	_, err = binary.Decode(value, binary.BigEndian, &mark)
	return mark, damaged(err, "a rollback's record")
}

// manifest says what the database holds, and how far it has come.
type manifest struct {
	Format   int             `json:"format"`
	Identity chain.Identity  `json:"identity"`
	Position follow.Position `json:"position"`
	// Base is the version that the change log starts from: 0, or a snapshot's.
	Base uint64 `json:"base"`
}

func (m manifest) stage(batch *kv.Batch) {
	value, _ := json.Marshal(m) // nothing in a manifest can fail to encode
	batch.Put(manifestKey, value)
}

func readManifest(snapshot *kv.Snapshot) (m manifest, err error) {
	value, err := snapshot.Get(manifestKey)
	if err != nil {
		return m, err
	}
	if value == nil {
		empty, err := snapshot.Empty()
		switch {
		case err != nil:
			return m, err
		case empty:
			return m, ErrNoDatabase
		}
		return m, errors.New("the database is not an indexer's: it has no manifest")
	}
	err = json.Unmarshal(value, &m)
	if m.Format < 1 || m.Format > newestFormat {
		return m, fmt.Errorf("the database has format %d, and this release reads up to format %d", m.Format, newestFormat)
	}
	return m, damaged(err, "the manifest")
}

var kindCodes = []chain.Kind{"", chain.Insert, chain.Update, chain.Remove}

const (
	recordHeaderSize = 1 + 8 + 32 + 8 + 8 + 4 + field.Size
	// With two words in the record, most changes take one key and can be undone from it.
	inlineWords = 2
)

// record is an entry of the change log, without the words that are stored apart.
type record struct {
	chain.State // after the change; the root is 0 in lazy mode
	kind        chain.Kind
	block       chain.Block
	index       uint64
	words       []field.Element
	wordsApart  int // how many more there are, once read back
}

func (r record) mark() follow.Mark { return follow.Mark{Version: r.Version, Block: r.block} }

func (r record) stage(batch *kv.Batch) {
	inline := min(len(r.words), inlineWords)
	value := make([]byte, 0, recordHeaderSize+inlineWords*field.Size)
	value = append(value, byte(slices.Index(kindCodes, r.kind)))
	value = append(binary.BigEndian.AppendUint64(value, r.block.Number), r.block.Hash[:]...)
	value = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(value, r.index), r.Size)
	value = binary.BigEndian.AppendUint32(value, uint32(len(r.words)))
	value = appendWords(appendWords(value, r.Root), r.words[:inline]...)
	batch.Put(versionKey(changePrefix, r.Version), value)
	if rest := r.words[inline:]; len(rest) > 0 {
		batch.Put(versionKey(wordsPrefix, r.Version), appendWords(nil, rest...))
	}
}

func decodeRecord(version uint64, value []byte) (record, error) {
	if len(value) < recordHeaderSize || int(value[0]) >= len(kindCodes) {
		return record{}, missingChange(version)
	}
	r := record{kind: kindCodes[value[0]], index: binary.BigEndian.Uint64(value[41:])}
	r.Version, r.Size = version, binary.BigEndian.Uint64(value[49:])
	r.block = chain.Block{Number: binary.BigEndian.Uint64(value[1:]), Hash: [32]byte(value[9:])}
	words, err := decodeWords(value[61:])
	if err != nil || (r.kind == chain.Update || r.kind == chain.Remove) && len(words) != 1+inlineWords {
		return record{}, missingChange(version)
	}
	r.Root, r.words = words[0], words[1:]
	r.wordsApart = int(binary.BigEndian.Uint32(value[57:])) - len(r.words)
	return r, nil
}

func appendWords(value []byte, words ...field.Element) []byte {
	value = slices.Grow(value, len(words)*field.Size)
	for _, word := range words {
		b := word.Bytes()
		value = append(value, b[:]...)
	}
	return value
}

func decodeWords(value []byte) (words []field.Element, err error) {
	if len(value)%field.Size != 0 {
		return nil, fmt.Errorf("%d bytes are not whole words", len(value))
	}
	words = make([]field.Element, len(value)/field.Size)
	for i := range words {
		if words[i], err = field.FromBytes([field.Size]byte(value[i*field.Size:])); err != nil {
			return nil, err
		}
	}
	return words, nil
}
