// Package leaffile reads a list of leaves from a file, without holding it all.
package leaffile

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/treeline/treeline/internal/textfile"
	"github.com/treeline/treeline/tree/field"
)

// Leaf is a value, and the line that it stands on.
type Leaf struct {
	Value field.Element
	Line  int
}

// Read yields one value a line, and skips blank lines. It ends at the first error.
func Read(r io.Reader) iter.Seq2[Leaf, error] {
	return func(yield func(Leaf, error) bool) {
		lines := bufio.NewScanner(textfile.NewReader(r))
		for line := 1; lines.Scan(); line++ {
			text := strings.TrimSpace(lines.Text())
			if text == "" {
				continue
			}
			value, err := field.Parse(text)
			if err != nil {
				err = fmt.Errorf("line %d: %w", line, err)
			}
			if !yield(Leaf{value, line}, err) || err != nil {
				return
			}
		}
		if err := lines.Err(); err != nil {
			yield(Leaf{}, err)
		}
	}
}
