package leaffile

import "io"

// filter replaces single bytes that a strict parser would trip over, so lines and offsets stay as they are.
type filter struct {
	input   io.Reader
	replace func(byte) byte
}

func (f filter) Read(data []byte) (int, error) {
	n, err := f.input.Read(data)
	for i, b := range data[:n] {
		data[i] = f.replace(b)
	}
	return n, err
}

// withoutCommentQuotes blanks the quotes in lines that start with "# ", as prose does not pair them as CSV does.
func withoutCommentQuotes(input io.Reader) io.Reader {
	var quoted, comment bool
	beforeLast, last := byte(0), byte('\n')
	return filter{input, func(b byte) byte {
		switch {
		case b == '\n':
			comment = false
		case b == ' ' && last == '#' && beforeLast == '\n' && !quoted:
			comment = true
		case b == '"' && comment:
			b = ' '
		case b == '"':
			quoted = !quoted
		}
		beforeLast, last = last, b
		return b
	}}
}

// withoutBigIntMarks makes JSON of an array such as [12n, 43n], which JavaScript prints.
func withoutBigIntMarks(input io.Reader) io.Reader {
	var quoted, escaped, afterDigit bool
	return filter{input, func(b byte) byte {
		switch {
		case escaped:
			escaped = false
		case b == '\\':
			escaped = true
		case b == '"':
			quoted = !quoted
		case b == 'n' && afterDigit && !quoted:
			b = ' '
		}
		afterDigit = '0' <= b && b <= '9'
		return b
	}}
}
