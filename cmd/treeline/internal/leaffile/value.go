package leaffile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/treeline/treeline/tree/field"
)

const (
	// A spreadsheet keeps 15 digits of a number, and a printed float has up to 17.
	sheetDigits, floatDigits = 15, 17
	// So many zeros after those digits are no accident: in one number, and in all of a file's long numbers together.
	zerosInOne, zerosInAll = 6, 4
	// wordDigits is the length of 32 bytes in hex.
	wordDigits = 64
)

var (
	scientific = regexp.MustCompile(`^\d+([.,]\d+)?[eE][+-]?\d{1,3}$`)
	separated  = regexp.MustCompile(`^\d+([.,'’_\pZ]\d+)+$`)
	bareHex    = regexp.MustCompile(`^[[:xdigit:]]+$`)
)

// clean strips spaces, invisible marks, and the quotes that keep a spreadsheet from rounding.
func clean(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return (r < '0' || r > 'z') && (unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || strings.ContainsRune(`"'‘’“”`, r))
	})
}

// withoutBigIntMark strips the n that JavaScript writes after a big number.
func withoutBigIntMark(text string) string {
	if number, marked := strings.CutSuffix(text, "n"); marked && numeric.MatchString(text) {
		return number
	}
	return text
}

// ParseNumber reads a field element, unless it could be hex that lacks its 0x.
func ParseNumber(text string) (field.Element, error) {
	value, err := field.Parse(text)
	switch {
	case errors.Is(err, field.ErrSyntax):
		return value, whyNoNumber(text, err)
	case err == nil && !isHex(text) && len(text) == wordDigits && text[0] == '0':
		return value, fmt.Errorf("%s could be decimal, or hex without 0x: add 0x, or drop the leading zeros", text)
	}
	return value, err
}

// ParseLeaf is ParseNumber for a new leaf: it also refuses a number that looks rounded.
func ParseLeaf(text string) (field.Element, error) {
	value, err := ParseNumber(text)
	if err == nil && !isHex(text) && max(zerosAfter(text, sheetDigits), zerosAfter(text, floatDigits)) >= zerosInOne {
		return value, errZeros(text)
	}
	return value, err
}

func whyNoNumber(text string, err error) error {
	switch {
	case text == "":
		return errors.New("the leaf is empty")
	case scientific.MatchString(text) && !bareHex.MatchString(text):
		return fmt.Errorf("%.80s was rounded by a spreadsheet or a float, and its digits are lost: export the leaves again, as text", text)
	case separated.MatchString(text):
		return fmt.Errorf("%.110q has a thousands separator or a decimal mark: write a whole number in plain digits", text)
	case bareHex.MatchString(text):
		return fmt.Errorf("%w: if it is hex, start every value with 0x", err)
	}
	return err
}

func isHex(number string) bool { return len(number) > 1 && (number[1] == 'x' || number[1] == 'X') }

// zerosAfter returns how many digits follow the first kept ones, if all are zeros, and else 0.
func zerosAfter(decimal string, kept int) int {
	digits := strings.TrimLeft(decimal, "0")
	if len(strings.TrimRight(digits, "0")) > kept {
		return 0
	}
	return max(len(digits)-kept, 0)
}

func errZeros(text string) error {
	return fmt.Errorf("%.110s ends in zeros, as if rounded by a spreadsheet: export the leaves again as text, or write it in 0x-hex if it is exact", text)
}

// roundingWatch catches rounded numbers of 16 to 20 digits. One that ends in a zero proves nothing, but all of a file's do.
type roundingWatch struct {
	first  cell
	zeros  int
	intact bool // some long number has kept its digits
}

func (w *roundingWatch) see(c cell) {
	if w.intact || isHex(c.text) || len(strings.TrimLeft(c.text, "0")) <= sheetDigits {
		return
	}
	if w.zeros == 0 {
		w.first = c
	}
	zeros := zerosAfter(c.text, sheetDigits)
	w.zeros, w.intact = w.zeros+zeros, zeros == 0
}

func (w *roundingWatch) verdict() error {
	if w.intact || w.zeros < zerosInAll {
		return nil
	}
	return w.first.refuse(errZeros(w.first.text))
}
