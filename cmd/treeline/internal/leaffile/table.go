package leaffile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// The header and the column are found in the first sampleRows rows, or in fewer if those pass sampleSize bytes.
const sampleRows, sampleSize = 100, 4 * maxRowSize

// maxChoices bounds the columns or keys that an error lists.
const maxChoices = 12

// row is a line of a table that is not blank. A plain list is a table with one column.
type row struct {
	cells  []string
	line   int
	quoted bool // the first of several cells is
}

func (r row) clone() row {
	r.cells = slices.Clone(r.cells)
	return r
}

func (r row) at(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// filled is the row's width without the empty cells at its end.
func (r row) filled() int {
	width := len(r.cells)
	for width > 0 && r.cells[width-1] == "" {
		width--
	}
	return width
}

func (r row) columns(match func(string) bool) (found []int) {
	for column, text := range r.cells {
		if match(text) {
			found = append(found, column)
		}
	}
	return found
}

func isFilled(text string) bool { return text != "" }

// isOnly reports whether all cells but that of column are empty.
func (r row) isOnly(column int) bool {
	for i, text := range r.cells {
		if i != column && text != "" {
			return false
		}
	}
	return true
}

// list numbers some cells, for a user who must choose one.
func (r row) list(choices []int) string {
	var columns []string
	for _, i := range choices[:min(len(choices), maxChoices)] {
		columns = append(columns, fmt.Sprintf("%d (%.24q)", i+1, r.at(i)))
	}
	return strings.Join(columns, ", ")
}

func (r row) listAll() string { return r.list(r.columns(func(string) bool { return true })) }

func readTable(input io.Reader, head []byte, options Options, emit func(cell) error) error {
	rows := newRows(input, delimiterOf(head))
	sample, err := rows.take(sampleRows)
	if err != nil || len(sample) == 0 {
		return err
	}
	table, data, err := layoutOf(sample, options)
	if err != nil {
		return err
	}
	toldOfComment := false
	for {
		var next row
		if len(data) > 0 {
			next, data = data[0], data[1:]
		} else if next, err = rows.next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if next.isComment() {
			if !toldOfComment {
				options.explain(fmt.Sprintf("skipping line %d, and any other comment", next.line))
			}
			toldOfComment = true
			continue
		}
		leaf := cell{text: next.at(table.column), line: next.line, key: table.key, index: next.at(table.index)}
		if table.first.line == 0 {
			table.first = next.clone()
		}
		if err := table.check(next); err != nil {
			return leaf.refuse(err)
		}
		if err := emit(leaf); err != nil {
			return err
		}
	}
}

var jsonStart = regexp.MustCompile(`(?m)^[\[{]\s*["\d\[{]`)

// blameJSON gives the true cause if what failed as a table is JSON below a comment or in a code fence.
func blameJSON(head []byte, err error) error {
	if err == nil || errors.Is(err, errStopped) {
		return err
	}
	if at := jsonStart.FindIndex(head); at != nil {
		return fmt.Errorf("line %d: JSON must stand alone: remove the text around it", 1+countLines(head[:at[0]]))
	}
	return err
}

// delimiterOf picks what splits the most rows evenly. The comma loses a tie, as it may be a decimal mark.
func delimiterOf(head []byte) rune {
	best, bestCount := ',', 0
	for _, delimiter := range "\t;|," {
		sample, _ := newRows(bytes.NewReader(head), delimiter).take(sampleRows) // a wrong delimiter scores until it fails
		counts, usual := map[int]int{}, 0
		for _, r := range slices.DeleteFunc(sample, row.isComment) {
			width := len(r.cells)
			if counts[width]++; counts[width] >= counts[usual] {
				usual = width
			}
		}
		if usual > 1 && counts[usual] > bestCount {
			best, bestCount = delimiter, counts[usual]
		}
	}
	return best
}

type rows struct {
	csv   *csv.Reader
	input *ration
}

// newRows is strict about quotes: one that is never closed would swallow the rows below.
func newRows(input io.Reader, delimiter rune) rows {
	rationed := &ration{input: withoutCommentQuotes(input)}
	reader := csv.NewReader(rationed)
	reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord = delimiter, -1, true
	reader.TrimLeadingSpace = delimiter != '\t'
	return rows{reader, rationed}
}

// next returns a row that is valid until the next call.
func (r rows) next() (row, error) {
	for {
		r.input.renew()
		cells, err := r.csv.Read()
		if err != nil {
			if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
				err = fmt.Errorf("line %d: %w", malformed.StartLine, malformed.Err)
			} else if errors.Is(err, errTooLong) {
				line, _ := r.csv.FieldPos(0)
				err = fmt.Errorf("line %d: the row is %w: put each leaf on a line of its own, and close every quote", line, err)
			}
			return row{}, err
		}
		quoted := r.startsQuoted(cells)
		blank := true
		for i := range cells {
			cells[i] = clean(cells[i])
			blank = blank && strings.TrimLeft(cells[i], ";") == ""
		}
		if !blank {
			line, _ := r.csv.FieldPos(0)
			return row{cells, line, quoted}, nil
		}
	}
}

// startsQuoted tells from where the second cell starts, as the parser does not say.
func (r rows) startsQuoted(cells []string) bool {
	if len(cells) < 2 {
		return false
	}
	_, second := r.csv.FieldPos(1)
	return second > len(cells[0])+len(`"",`)
}

// take returns count rows, and the comments among them.
func (r rows) take(count int) (taken []row, err error) {
	for size := 0; count > 0 && size < sampleSize; {
		next, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return taken, err
		}
		taken = append(taken, next.clone())
		if !next.isComment() {
			count--
		}
		for _, text := range next.cells {
			size += len(text) + 1
		}
	}
	return taken, nil
}
