package main

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/progress"
)

// display returns the writer for all lines that a person may read. They can
// quote an endpoint or an indexer, which must not get to drive the terminal.
func display(output io.Writer) io.Writer { return printableWriter{progress.Above(output)} }

// printableWriter takes whole lines. It leaves their breaks as they are.
type printableWriter struct{ output io.Writer }

func (p printableWriter) Write(text []byte) (int, error) {
	lines := strings.Split(string(text), "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	if _, err := io.WriteString(p.output, strings.Join(lines, "\n")); err != nil {
		return 0, err
	}
	return len(text), nil
}

// printable spells out control characters, and those that reorder text. It does
// so as JSON would, so JSON keeps its meaning. A byte that is not UTF-8 becomes U+FFFD.
func printable(line string) string {
	var text strings.Builder
	for _, r := range line {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			fmt.Fprintf(&text, `\u%04x`, r)
		} else {
			text.WriteRune(r)
		}
	}
	return text.String()
}

// masked is display without the values that the command's file took from the environment.
func masked(c *cli.Context, output io.Writer) io.Writer {
	return maskedWriter{fileOf(c), display(output)}
}

type maskedWriter struct {
	file   *configFile
	output io.Writer
}

func (m maskedWriter) Write(lines []byte) (int, error) {
	if _, err := io.WriteString(m.output, m.file.mask(string(lines))); err != nil {
		return 0, err
	}
	return len(lines), nil
}
