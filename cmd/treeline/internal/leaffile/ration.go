package leaffile

import (
	"bytes"
	"fmt"
	"io"
)

// maxRowSize bounds a row of a table and an entry of an array, which the parsers hold whole.
const maxRowSize = 256 << 10

var errTooLong = fmt.Errorf("longer than %d KiB", maxRowSize>>10)

// ration fails once a parser has read maxRowSize bytes since renew.
type ration struct {
	input io.Reader
	used  int
}

func (r *ration) renew() { r.used = 0 }

func (r *ration) Read(data []byte) (int, error) {
	const readAhead = 4 << 10 // small, as it counts against the row before
	if r.used > maxRowSize {
		return 0, errTooLong
	}
	n, err := r.input.Read(data[:min(len(data), readAhead)])
	if r.used > 0 || len(bytes.TrimLeft(data[:n], "\n")) > 0 { // blank lines above a row are no part of it
		r.used += n
	}
	return n, err
}
