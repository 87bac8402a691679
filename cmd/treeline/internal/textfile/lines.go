package textfile

import (
	"bytes"
	"io"

	"golang.org/x/text/transform"
)

// UnixLines returns r with each CRLF, and each lone CR, as LF.
func UnixLines(r io.Reader) io.Reader { return transform.NewReader(r, unixLines{}) }

type unixLines struct{ transform.NopResetter }

func (unixLines) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		line, rest, found := bytes.Cut(src[read:], []byte("\r"))
		n := copy(dst[written:], line)
		written, read = written+n, read+n
		switch {
		case n < len(line) || found && written == len(dst):
			return written, read, transform.ErrShortDst
		case !found:
			return written, read, nil
		case len(rest) == 0 && !atEOF:
			return written, read, transform.ErrShortSrc
		case len(rest) == 0 || rest[0] != '\n':
			dst[written] = '\n'
			written++
		}
		read++
	}
	return written, read, nil
}
