package frontier

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// The binary form. Numbers are big-endian, and elements take 32 bytes.
//
//	magic, format (1 byte), depth (1 byte), size (8 bytes), zero value
//	the peaks that exist, lowest first
//	for each tracked index, ascending: index (8 bytes), and if it is filled, leaf and witness
//	SHA-256 of all the above
//
// Format 2 is the same for a lean tree. Both are for Poseidon. Format 3 is for the other hashes:
// it has the byte 3 and the hash's number after the magic, and goes on as format 1 or 2 does.
const (
	magic                               = "treeline frontier\n"
	fixedFormat, leanFormat, hashFormat = 1, 2, 3
)

// MarshalBinary never fails. With one leaf tracked at depth 32, it returns under 3 KB.
func (f *Frontier) MarshalBinary() ([]byte, error) {
	format := byte(fixedFormat)
	if f.shape.Lean() {
		format = leanFormat
	}
	data := []byte(magic)
	if hash := f.shape.Hash(); hash != tree.Poseidon {
		data = append(data, hashFormat, byte(hash))
	}
	data = append(data, format, byte(f.shape.Depth()))
	data = appendElements(binary.BigEndian.AppendUint64(data, f.size), f.shape.Zero(0))
	for height, peak := range f.peaks {
		if isRight(f.size, height) {
			data = appendElements(data, peak)
		}
	}
	for _, w := range f.witnesses {
		if data = binary.BigEndian.AppendUint64(data, w.index); w.index < f.size {
			data = appendElements(appendElements(data, w.leaf), w.siblings...)
		}
	}
	sum := sha256.Sum256(data)
	return append(data, sum[:]...), nil
}

func appendElements(data []byte, elements ...field.Element) []byte {
	for _, element := range elements {
		word := element.Bytes()
		data = append(data, word[:]...)
	}
	return data
}

// UnmarshalBinary replaces f, which may be the zero Frontier, with what
// MarshalBinary wrote. It checks each witness against its peak.
func (f *Frontier) UnmarshalBinary(data []byte) error {
	start, end := len(magic), len(data)-sha256.Size
	switch {
	case !bytes.HasPrefix(data, []byte(magic)):
		return errors.New("not a Treeline frontier")
	case end <= start:
		return errors.New("the frontier is damaged: it is cut short")
	case data[start] < fixedFormat || data[start] > hashFormat:
		return fmt.Errorf("the frontier has format %d, and this release reads up to format %d", data[start], hashFormat)
	case sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]):
		return errors.New("the frontier is damaged: its checksum is wrong")
	}
	d := decoder{rest: data[start:end]}
	decoded, err := d.frontier()
	if d.err != nil {
		err = d.err // the cause of whatever followed
	}
	if err != nil {
		return fmt.Errorf("the frontier is damaged: %w", err)
	}
	*f = *decoded
	return nil
}

// decoder yields zeros after its first error.
type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) take(count int) (taken []byte) {
	if d.err == nil && len(d.rest) < count {
		d.err = errors.New("it is cut short")
	}
	if d.err != nil {
		return make([]byte, count)
	}
	taken, d.rest = d.rest[:count], d.rest[count:]
	return taken
}

func (d *decoder) byte() byte { return d.take(1)[0] }

func (d *decoder) number() uint64 { return binary.BigEndian.Uint64(d.take(8)) }

func (d *decoder) element() field.Element {
	element, err := field.FromBytes([field.Size]byte(d.take(field.Size)))
	if err != nil {
		d.err = err
	}
	return element
}

// header reads all that comes before the peaks.
func (d *decoder) header() (shape *tree.Shape, size uint64, err error) {
	format, hash := d.byte(), tree.Poseidon
	if format == hashFormat {
		if hash = tree.Hash(d.byte()); hash == tree.Poseidon {
			return nil, 0, fmt.Errorf("format %d is not for %s", hashFormat, hash)
		}
		format = d.byte()
	}
	depth, size := int(d.byte()), d.number()
	switch zero := d.element(); {
	case format == fixedFormat:
		shape, err = tree.NewShape(depth, arity, zero)
	case format != leanFormat:
		err = errors.New("the tree is neither of fixed depth nor lean")
	case !zero.IsZero():
		err = errors.New("a lean tree's zero value is 0")
	default:
		shape, err = tree.NewLeanShape(depth)
	}
	if err != nil {
		return nil, 0, err
	}
	shape, err = shape.WithHash(hash)
	return shape, size, err
}

func (d *decoder) frontier() (*Frontier, error) {
	shape, size, err := d.header()
	if err != nil {
		return nil, err
	}
	peaks := make([]field.Element, shape.Depth()+1)
	for height := range peaks {
		if isRight(size, height) {
			peaks[height] = d.element()
		}
	}
	f, err := FromPeaks(shape, size, peaks)
	for err == nil && d.err == nil && len(d.rest) > 0 {
		err = d.witness(f)
	}
	return f, err
}

func (d *decoder) witness(f *Frontier) error {
	w := witness{index: d.number()}
	if at, _ := f.find(w.index); at < len(f.witnesses) {
		return fmt.Errorf("index %d is out of order", w.index)
	}
	if w.index >= f.size {
		return f.Track(w.index)
	}
	w.leaf = d.element()
	for range forkLevel(w.index, f.size) {
		w.siblings = append(w.siblings, d.element())
	}
	if !f.leadsToPeak(w.index, w.leaf, w.siblings) {
		return fmt.Errorf("the witness of index %d does not lead to its peak", w.index)
	}
	f.keep(w)
	return nil
}
