package field

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"strings"
)

// ErrSyntax reports text that is not a number.
var ErrSyntax = errors.New("not a decimal or 0x-hex whole number")

// Parse reads a decimal number, or a hexadecimal one that starts with 0x.
func Parse(s string) (Element, error) {
	digits, base, perWord := s, uint64(10), 19
	if strings.HasPrefix(s, "0x") || strings.HasPrefix(s, "0X") {
		digits, base, perWord = s[2:], 16, 15
	}
	if digits == "" {
		return Element{}, fmt.Errorf("%q is %w", s, ErrSyntax)
	}
	var limbs [4]uint64
	var overflow uint64
	for digits != "" {
		n := min(perWord, len(digits))
		word, scale := uint64(0), uint64(1)
		for i := range n {
			digit := uint64(digitValues[digits[i]])
			if digit >= base {
				return Element{}, fmt.Errorf("%q is %w", abbreviate(s), ErrSyntax)
			}
			word, scale = word*base+digit, scale*base
		}
		overflow |= mulAdd(&limbs, scale, word)
		digits = digits[n:]
	}
	e, err := FromLimbs(limbs)
	if err != nil || overflow != 0 {
		return Element{}, fmt.Errorf("%s is %w", abbreviate(s), ErrRange)
	}
	return e, nil
}

var digitValues = func() (values [256]byte) {
	for c := range values {
		values[c] = 0xff
	}
	for value := range byte(16) {
		values["0123456789abcdef"[value]], values["0123456789ABCDEF"[value]] = value, value
	}
	return values
}()

// mulAdd sets limbs to limbs*factor + addend, and returns what does not fit.
func mulAdd(limbs *[4]uint64, factor, addend uint64) uint64 {
	for i, limb := range limbs {
		high, low := bits.Mul64(limb, factor)
		var carry uint64
		limbs[i], carry = bits.Add64(low, addend, 0)
		addend = high + carry
	}
	return addend
}

// abbreviate keeps an error about huge input to one readable line.
func abbreviate(s string) string {
	const longest = 90
	if len(s) > longest {
		return s[:longest] + "..."
	}
	return s
}

// AppendDecimal appends e to b in decimal, and does not allocate if b has room.
func (e Element) AppendDecimal(b []byte) []byte {
	var text [80]byte
	rest := e.limbs
	for end := len(text); end > 0; end -= 16 {
		var word uint64
		for i := (end - 1) / 20; i >= 0; i-- { // a limb holds fewer than 20 digits
			rest[i], word = bits.Div64(word, rest[i], 1e16)
		}
		putEightDigits(text[end-16:], word/1e8)
		putEightDigits(text[end-8:], word%1e8)
	}
	start := 0
	for start < len(text)-1 && text[start] == '0' {
		start++
	}
	return append(b, text[start:]...)
}

// putEightDigits splits n in halves three times, each part in its own lane of one word.
func putEightDigits(text []byte, n uint64) {
	fours := n/10000 | n%10000<<32
	hundreds := (fours * 10486 >> 20) & 0x0000007f_0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := (twos * 103 >> 10) & 0x000f_000f_000f_000f
	binary.LittleEndian.PutUint64(text, tens|(twos-10*tens)<<8|0x30303030_30303030)
}

// String returns e in decimal.
func (e Element) String() string { return string(e.AppendDecimal(nil)) }

// MarshalText returns e in decimal, so that JSON carries it as a string.
func (e Element) MarshalText() ([]byte, error) { return e.AppendDecimal(nil), nil }

// UnmarshalText reads what Parse reads.
func (e *Element) UnmarshalText(text []byte) error {
	parsed, err := Parse(string(text))
	if err == nil {
		*e = parsed
	}
	return err
}

// UnmarshalJSON reads a string or a bare whole number, never through a float.
func (e *Element) UnmarshalJSON(data []byte) error {
	if n := len(data); n >= 2 && data[0] == '"' && data[n-1] == '"' {
		data = data[1 : n-1]
	}
	return e.UnmarshalText(data)
}
