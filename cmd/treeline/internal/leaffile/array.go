package leaffile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"
)

// array reads JSON token by token, so a number keeps its digits and a long line is never held.
type array struct {
	input    ration
	decoder  *jsontext.Decoder
	newlines int // in what the decoder has fetched
}

func readArray(input io.Reader, emit func(cell) error) error {
	a := &array{input: ration{input: input}}
	a.decoder = jsontext.NewDecoder(a)
	if token, err := a.decoder.ReadToken(); err != nil || token.Kind() != '[' {
		return fmt.Errorf("line %d: want a JSON array of strings or numbers, not an object", a.line())
	}
	for entry := 1; ; entry++ {
		a.input.renew()
		token, err := a.decoder.ReadToken()
		if err != nil {
			return a.explain(err)
		}
		switch token.Kind() {
		case '"', '0':
			err = emit(cell{clean(token.String()), a.line(), entry})
		case ']':
			return a.end()
		default:
			err = cell{line: a.line(), entry: entry}.refuse(fmt.Errorf("want a string or a number, not %s", token))
		}
		if err != nil {
			return err
		}
	}
}

func (a *array) end() error {
	switch _, err := a.decoder.ReadToken(); {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return a.explain(err)
	}
	return fmt.Errorf("line %d: more follows the end of the array", a.line())
}

func (a *array) Read(data []byte) (int, error) {
	n, err := a.input.Read(data)
	a.newlines += countLines(data[:n])
	return n, err
}

// line is where the last token ended.
func (a *array) line() int { return 1 + a.newlines - countLines(a.decoder.UnreadBuffer()) }

func (a *array) explain(err error) error {
	if errors.Is(err, errTooLong) {
		return fmt.Errorf("line %d: an entry is %w", a.line(), errTooLong)
	}
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if !ok {
		return err
	}
	unread := a.decoder.UnreadBuffer()
	before := unread[:min(max(syntax.ByteOffset-a.decoder.InputOffset(), 0), int64(len(unread)))]
	return fmt.Errorf("line %d: malformed JSON: %w", a.line()+countLines(before), syntax.Err)
}

func countLines(text []byte) int { return bytes.Count(text, []byte("\n")) }
