// Package textfile reads text as editors and shells really save it: PowerShell's
// redirection, for one, writes UTF-16 with a byte order mark and CRLF.
package textfile

import (
	"bufio"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// NewReader returns r as UTF-8 without a byte order mark. r may be UTF-8 or UTF-16 of either
// byte order; UTF-16 without a mark is recognised if it starts with an ASCII character.
// Line ends are left alone: JSON, CSV and bufio.Scanner all accept CRLF.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	unmarked := unicode.UTF8
	start, err := buffered.Peek(2)
	switch {
	case err != nil: // too short to be UTF-16
	case start[0] != 0 && start[1] == 0:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case start[0] == 0 && start[1] != 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return transform.NewReader(buffered, unicode.BOMOverride(unmarked.NewDecoder()))
}
