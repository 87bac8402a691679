package kv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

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
	records leveldb.Batch
	sealed  []byte
}

// Put sets a key.
func (b *Batch) Put(key, value []byte) {
	b.sealed = binary.BigEndian.AppendUint32(append(b.sealed[:0], value...), checksum(key, value))
	b.records.Put(key, b.sealed)
}

// Delete removes a key.
func (b *Batch) Delete(key []byte) { b.records.Delete(key) }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() { b.records.Reset() }

// Snapshot is the database as it was at one moment. It needs no release:
// goleveldb frees it once it is garbage.
type Snapshot struct {
	db     *DB
	frozen *leveldb.Snapshot
}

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
		records := s.frozen.NewIterator(&util.Range{Start: start, Limit: end}, nil)
		defer records.Release()
		for records.Next() {
			value, err := unseal(records.Key(), records.Value())
			if err == nil {
				err = visit(records.Key(), value)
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
