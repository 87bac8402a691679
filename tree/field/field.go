// Package field holds elements of the BN254 scalar field, the values that
// Poseidon hashes. A number outside the field is refused, never reduced.
package field

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"math/bits"
)

// Size is the length of an element in bytes.
const Size = 32

// ErrRange reports a number that is negative, or not below the modulus.
var ErrRange = errors.New("outside the BN254 scalar field")

// Element is a number below the modulus. It is comparable, and its zero value is 0.
type Element struct {
	limbs [4]uint64 // least significant first
}

var modulus = Element{[4]uint64{0x43e1f593f0000001, 0x2833e84879b97091, 0xb85045b68181585d, 0x30644e72e131a029}}

// Modulus returns the order of the field.
func Modulus() *big.Int { return modulus.Big() }

// FromUint64 returns n as an element.
func FromUint64(n uint64) Element { return Element{[4]uint64{n}} }

// FromLimbs reads four 64-bit words, least significant first.
func FromLimbs(limbs [4]uint64) (Element, error) {
	var borrow uint64
	for i, limb := range limbs {
		_, borrow = bits.Sub64(limb, modulus.limbs[i], borrow)
	}
	if borrow == 0 {
		return Element{}, fmt.Errorf("%s is %w", Element{limbs}, ErrRange)
	}
	return Element{limbs}, nil
}

// FromBytes reads a big-endian number.
func FromBytes(b [Size]byte) (Element, error) {
	be := binary.BigEndian
	return FromLimbs([4]uint64{be.Uint64(b[24:]), be.Uint64(b[16:]), be.Uint64(b[8:]), be.Uint64(b[:])})
}

// FromBig converts n, which must not be nil.
func FromBig(n *big.Int) (Element, error) {
	if n.Sign() < 0 || n.BitLen() > 8*Size {
		return Element{}, fmt.Errorf("%s is %w", abbreviate(n.String()), ErrRange)
	}
	var b [Size]byte
	n.FillBytes(b[:])
	return FromBytes(b)
}

// Limbs returns e as four 64-bit words, least significant first.
func (e Element) Limbs() [4]uint64 { return e.limbs }

// Bytes returns e in big-endian order.
func (e Element) Bytes() (b [Size]byte) {
	for i, limb := range e.limbs {
		binary.BigEndian.PutUint64(b[24-8*i:], limb)
	}
	return b
}

// Big returns e as a new big.Int.
func (e Element) Big() *big.Int {
	b := e.Bytes()
	return new(big.Int).SetBytes(b[:])
}

// IsZero reports whether e is 0.
func (e Element) IsZero() bool { return e == Element{} }
