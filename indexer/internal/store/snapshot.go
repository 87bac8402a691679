package store

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// A snapshot, format 1, is a stream of big-endian numbers and 32-byte words:
//
//	"TREELINE" format(2)
//	snapshotHeader
//	SHA-256 of the above, so that a damaged header is not taken for another tree's
//	size words: every filled slot, with the zero value for a removed leaf
//	SHA-256 of all the above
//
// Format 2 is for any tree that format 1 cannot describe. Between the header and its
// checksum, it has a length(2) and that many bytes of JSON: a snapshotExtra. Format 3 is the same, for any hash but Poseidon.
const (
	snapshotMagic        = "TREELINE"
	newestSnapshotFormat = 3
)

type snapshotExtra struct {
	Lean bool   `json:"lean,omitempty"`
	Kind string `json:"kind,omitempty"`
	Tree string `json:"tree,omitempty"`
	// InBlock counts the tree's changes in the anchor's block, where events have no version.
	InBlock uint64    `json:"inBlock,omitempty"`
	Hash    tree.Hash `json:"hash,omitempty"`
}

// snapshotStart returns all that comes before the first checksum.
func (v *View) snapshotStart(last record) []byte {
	id := v.identity
	preamble, extra := snapshotPreamble{[8]byte([]byte(snapshotMagic)), 1}, snapshotExtra{id.Lean, id.Kind, id.Tree, last.inBlock, id.Hash}
	if extra != (snapshotExtra{}) {
		preamble.Format = 2
	}
	if id.Hash != tree.Poseidon {
		preamble.Format = 3
	}
	start, _ := binary.Append(nil, binary.BigEndian, struct { // both have a fixed size
		snapshotPreamble
		snapshotHeader
	}{preamble, snapshotHeader{
		id.ChainID, id.Contract, uint8(id.Depth), id.ZeroValue.Bytes(),
		v.state.Version, v.state.Size, v.state.Root.Bytes(), last.block, v.block,
	}})
	if preamble.Format == 1 {
		return start
	}
	text, _ := json.Marshal(extra) // nothing in it can fail to encode
	return append(binary.BigEndian.AppendUint16(start, uint16(len(text))), text...)
}

type snapshotPreamble struct {
	Magic  [len(snapshotMagic)]byte
	Format uint16
}

type snapshotHeader struct {
	ChainID        uint64
	Contract       common.Address
	Depth          uint8
	ZeroValue      [field.Size]byte
	Version, Size  uint64
	Root           [field.Size]byte
	Anchor, Cursor chain.Block // of the last change; in which the contract had this state
}

// SnapshotSize returns the number of bytes that WriteSnapshot writes.
func (v *View) SnapshotSize() int64 {
	last, _ := v.record(v.state.Version) // WriteSnapshot reports what is wrong with it
	return int64(len(v.snapshotStart(last))+2*sha256.Size) + int64(v.state.Size)*field.Size
}

// WriteSnapshot streams this state to w, for Import to start a replica from.
func (v *View) WriteSnapshot(w io.Writer) error {
	last, err := v.record(v.state.Version)
	if err := cmp.Or(err, v.Err()); err != nil {
		return v.noted(err)
	}
	digest := sha256.New()
	w = io.MultiWriter(w, digest)
	if _, err := w.Write(v.snapshotStart(last)); err != nil {
		return err
	}
	if _, err := w.Write(digest.Sum(nil)); err != nil {
		return err
	}
	var words []byte
	err = slotChunks(v.tree, func(_ uint64, slots []field.Element) error {
		words = appendWords(words[:0], slots...)
		_, err := w.Write(words)
		return err
	})
	if err == nil {
		_, err = w.Write(digest.Sum(nil))
	}
	return v.noted(err)
}

// SnapshotReader is a snapshot whose header has been read, and whose slots are yet to be.
type SnapshotReader struct {
	Identity chain.Identity
	Position replica.Position

	r         io.Reader
	digest    hash.Hash
	remaining uint64
}

// ReadSnapshot reads which tree and state a snapshot is of.
func ReadSnapshot(r io.Reader) (*SnapshotReader, error) {
	digest := sha256.New()
	s := &SnapshotReader{r: io.TeeReader(r, digest), digest: digest}
	return s, s.readHeader()
}

func (s *SnapshotReader) read(into any) error {
	err := binary.Read(s.r, binary.BigEndian, into)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: it is cut short", ErrBadSnapshot)
	}
	return err
}

func (s *SnapshotReader) checksum() error {
	want, got := s.digest.Sum(nil), make([]byte, sha256.Size)
	err := s.read(got)
	if err == nil && !bytes.Equal(got, want) {
		err = fmt.Errorf("%w: its checksum is wrong, so it was altered", ErrBadSnapshot)
	}
	return err
}

func (s *SnapshotReader) readHeader() error {
	var preamble snapshotPreamble
	switch err := s.read(&preamble); {
	case err != nil:
		return err
	case string(preamble.Magic[:]) != snapshotMagic:
		return fmt.Errorf("%w: it does not start as one does (was it compressed, or saved as text?)", ErrBadSnapshot)
	case preamble.Format < 1 || preamble.Format > newestSnapshotFormat:
		return fmt.Errorf("%w: it has format %d, and this release reads up to format %d", ErrBadSnapshot, preamble.Format, newestSnapshotFormat)
	}
	var h snapshotHeader
	if err := s.read(&h); err != nil {
		return err
	}
	extra, err := s.extra(preamble.Format)
	if err != nil {
		return err
	}
	zero, zeroErr := field.FromBytes(h.ZeroValue)
	root, rootErr := field.FromBytes(h.Root)
	identity := chain.Identity{
		ChainID: h.ChainID, Contract: h.Contract, Kind: extra.Kind, Tree: extra.Tree,
		Depth: int(h.Depth), ZeroValue: zero, Lean: extra.Lean, Hash: extra.Hash,
	}
	shape, shapeErr := identity.Shape()
	if errors.Join(zeroErr, rootErr, shapeErr) != nil || h.Size > shape.Capacity() ||
		(h.Version == 0) != (h.Size == 0) || h.Anchor.Number > h.Cursor.Number {
		return fmt.Errorf("%w: its header describes no possible tree", ErrBadSnapshot)
	}
	s.remaining = h.Size
	s.Identity = identity
	s.Position = replica.Position{
		State:  chain.State{Version: h.Version, Size: h.Size, Root: root},
		Anchor: h.Anchor, InBlock: extra.InBlock, Confirmed: h.Version, Seen: h.Cursor,
	}
	return nil
}

// extra reads the rest of the header, and its checksum.
func (s *SnapshotReader) extra(format uint16) (extra snapshotExtra, err error) {
	if format == 1 {
		return extra, s.checksum()
	}
	var length uint16
	if err := s.read(&length); err != nil {
		return extra, err
	}
	text := make([]byte, length)
	if err := cmp.Or(s.read(text), s.checksum()); err != nil {
		return extra, err
	}
	err = json.Unmarshal(text, &extra)
	if id, idErr := protocol.ParseID(extra.Tree); err != nil || extra.Tree != "" && (idErr != nil || string(id) != extra.Tree) {
		err = fmt.Errorf("%w: its header describes no possible tree", ErrBadSnapshot)
	}
	return extra, err
}

// slots returns the next slots. When none are left, it checks how the snapshot ends.
func (s *SnapshotReader) slots() ([]field.Element, error) {
	if s.remaining == 0 {
		if err := s.checksum(); err != nil {
			return nil, err
		}
		if n, _ := io.ReadFull(s.r, make([]byte, 1)); n > 0 {
			return nil, fmt.Errorf("%w: something follows its end", ErrBadSnapshot)
		}
		return nil, nil
	}
	count := min(s.remaining, segmentSlots)
	words := make([]byte, count*field.Size)
	if err := s.read(words); err != nil {
		return nil, err
	}
	s.remaining -= count
	slots, err := decodeWords(words)
	if err != nil {
		return nil, fmt.Errorf("%w: it was altered: %w", ErrBadSnapshot, err)
	}
	return slots, nil
}
