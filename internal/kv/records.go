package kv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/util"
)

// A stored value ends in the CRC-32C of its key and itself, big-endian.
var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value)
}

func unseal(key, sealed []byte) ([]byte, error) {
	end := len(sealed) - crc32.Size
	if end < 0 || checksum(key, sealed[:end]) != binary.BigEndian.Uint32(sealed[end:]) {
		return nil, fmt.Errorf("%w: record %x fails its checksum", ErrDamaged, key)
	}
	return sealed[:end], nil
}

// Batch is a list of writes. The zero value is empty, and keys and values are copied.
type Batch struct {
	records     leveldb.Batch
	sealed      []byte
	prefix, key []byte
}

// Within puts prefix before the keys that follow.
func (b *Batch) Within(prefix []byte) { b.prefix = prefix }

func (b *Batch) whole(key []byte) []byte {
	b.key = append(append(b.key[:0], b.prefix...), key...)
	return b.key
}

// Put sets a key.
func (b *Batch) Put(key, value []byte) {
	key = b.whole(key)
	b.sealed = binary.BigEndian.AppendUint32(append(b.sealed[:0], value...), checksum(key, value))
	b.reserve(len(key) + len(b.sealed))
	b.records.Put(key, b.sealed)
}

// reserve doubles a full batch. goleveldb would grow one of many records in small steps, and copy it at each.
func (b *Batch) reserve(size int) {
	const framing = 1 + 2*binary.MaxVarintLen32
	data := b.records.Dump()
	if need := len(data) + framing + size; need > cap(data) {
		larger := leveldb.MakeBatch(2 * need)
		_ = b.records.Replay(larger) // it cannot fail
		b.records = *larger
	}
}

// Delete removes a key.
func (b *Batch) Delete(key []byte) { b.records.Delete(b.whole(key)) }

// Append adds what another batch does.
func (b *Batch) Append(other *Batch) {
	b.reserve(len(other.records.Dump()))
	_ = other.records.Replay(&b.records) // it cannot fail
}

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	b.records.Reset()
	b.prefix = nil
}

// Snapshot is the database as it was at one moment. It needs no release:
// goleveldb frees it once it is garbage.
type Snapshot struct {
	db     *DB
	frozen *leveldb.Snapshot
	prefix []byte
}

// Within returns the keys that start with prefix, without it.
func (s *Snapshot) Within(prefix []byte) *Snapshot { return &Snapshot{s.db, s.frozen, prefix} }

// Snapshot freezes the present state.
func (db *DB) Snapshot() (*Snapshot, error) {
	s := &Snapshot{db: db}
	err := db.use(func(level *leveldb.DB) (err error) {
		s.frozen, err = level.GetSnapshot()
		return err
	})
	return s, err
}

// Get returns a key's value, or nil if it has none.
func (s *Snapshot) Get(key []byte) (value []byte, err error) {
	if s.prefix != nil {
		key = slices.Concat(s.prefix, key)
	}
	err = s.db.use(func(*leveldb.DB) error {
		sealed, err := s.frozen.Get(key, nil)
		if errors.Is(err, leveldb.ErrNotFound) {
			return nil
		}
		if err == nil {
			value, err = unseal(key, sealed)
		}
		return err
	})
	return value, err
}

// Scan visits the keys from start up to but not including end, in order; nil
// leaves a side open. visit must not keep its arguments or use the database.
func (s *Snapshot) Scan(start, end []byte, visit func(key, value []byte) error) error {
	return s.db.use(func(*leveldb.DB) error {
		keys := util.BytesPrefix(s.prefix)
		if keys.Start = slices.Concat(s.prefix, start); end != nil {
			keys.Limit = slices.Concat(s.prefix, end)
		}
		records := s.frozen.NewIterator(keys, nil)
		defer records.Release()
		for records.Next() {
			value, err := unseal(records.Key(), records.Value())
			if err == nil {
				err = visit(records.Key()[len(s.prefix):], value)
			}
			if err != nil {
				return err
			}
		}
		return records.Error()
	})
}

// Empty reports whether there are no keys at all.
func (s *Snapshot) Empty() (empty bool, err error) {
	err = s.db.use(func(*leveldb.DB) error {
		records := s.frozen.NewIterator(nil, nil)
		defer records.Release()
		empty = !records.First()
		return records.Error()
	})
	return empty, err
}
