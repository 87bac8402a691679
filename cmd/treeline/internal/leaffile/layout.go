package leaffile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

var (
	totalName = regexp.MustCompile(`(?i)^(((grand|sub|row|record|member) ?)?(totals?|sum|count)( (count|rows|records|members|leaves))?|rows|records|number of \w+|summe|gesamt|anzahl):?$`)
	// numeric matches a number, even one that ParseLeaf refuses.
	numeric = regexp.MustCompile(`^(0[xX][[:xdigit:]]+|\d[\d,]*(\.\d+)?([eE][+-]?\d+)?|[[:xdigit:]]{16,})$`)
)

// layout says where a table has its leaves.
type layout struct {
	header row // its line is 0 if there is none
	column int
	index  int  // the column of the indices, or -1
	list   bool // no other column holds anything
	first  row  // of the data
}

// layoutOf reads the layout from a table's first rows, and returns those that are data.
// Only a header that names the column lets a row be skipped.
func layoutOf(sample []row, choice string) (table layout, data []row, err error) {
	named := func(r row) []int { return r.columns(func(name string) bool { return namesLeaves(name, choice) }) }
	number, err := strconv.Atoi(choice)
	numbered := err == nil
	if numbered {
		if width := len(slices.MaxFunc(sample, func(a, b row) int { return len(a.cells) - len(b.cells) }).cells); number < 1 || number > width {
			return table, nil, fmt.Errorf("line %d: --column %d: the columns are 1 to %d", sample[0].line, number, width)
		}
		named = func(r row) []int {
			if leafName.MatchString(r.at(number - 1)) {
				return []int{number - 1}
			}
			return nil
		}
	}
	switch at := headerOf(sample, named); {
	case at >= 0:
		return belowHeader(sample, at, named(sample[at]))
	case numbered:
		return withoutHeader(sample, number-1)
	case choice != "":
		shown := likelyHeader(sample)
		return table, nil, fmt.Errorf("line %d: --column: no header names a column %q; the columns are %s", shown.line, choice, shown.list())
	}
	if filled := sample[0].columns(isFilled); len(filled) == 1 && likelyHeader(sample).line == sample[0].line {
		return withoutHeader(sample, filled[0])
	}
	shown := likelyHeader(sample)
	return table, nil, fmt.Errorf("line %d: no column is called leaf or commitment: choose with --column among %s; "+
		"or remove this line if it is a title, or its separators if it is one number", shown.line, shown.list())
}

// headerOf returns the last row that names a column before the numbers start, as a title may be "Leaves" too. It is -1 if none does.
func headerOf(sample []row, named func(row) []int) int {
	at := -1
	for i, r := range sample {
		if at >= 0 && (numeric.MatchString(r.at(named(sample[at])[0])) || slices.Equal(r.cells, sample[at].cells)) {
			break
		}
		if len(named(r)) > 0 {
			at = i
		}
	}
	return at
}

// likelyHeader is the row to show to a user who must choose: the first of the table's usual width, or the last above the numbers.
func likelyHeader(sample []row) row {
	width := sample[len(sample)-1].filled()
	if width == 1 {
		return sample[max(slices.IndexFunc(sample, func(r row) bool { return numeric.MatchString(r.at(0)) })-1, 0)]
	}
	if numeric.MatchString(sample[0].at(0)) {
		return sample[0]
	}
	return sample[slices.IndexFunc(sample, func(r row) bool { return r.filled() >= width })]
}

func belowHeader(sample []row, at int, named []int) (layout, []row, error) {
	header, data := sample[at], sample[at+1:]
	if len(named) > 1 {
		return layout{}, nil, fmt.Errorf("line %d: several columns may hold the leaves: choose with --column among %s", header.line, header.list())
	}
	table := layout{header: header, column: named[0], index: -1, list: header.isOnly(named[0])}
	for _, above := range sample[:at] {
		if text := above.at(table.column); numeric.MatchString(text) {
			return table, nil, fmt.Errorf("line %d: %.80q may be a leaf, but stands above the header on line %d: move or remove one of the two",
				above.line, text, header.line)
		}
	}
	for column, name := range header.cells {
		if column != table.column && betterIndex(name, header.at(table.index)) {
			table.index = column
		}
	}
	return table, data, nil
}

func withoutHeader(sample []row, column int) (layout, []row, error) {
	first := sample[0]
	if text := first.at(column); text != "" && !numeric.MatchString(text) {
		_, err := ParseLeaf(text)
		return layout{}, nil, fmt.Errorf("line %d: %w; if it is the column's name, pass --column %.80q, and else mend or remove the line", first.line, err, text)
	}
	return layout{column: column, index: -1, list: first.isOnly(column)}, sample, nil
}

// check refuses a row whose cells may have shifted, as they do when a number has commas in it.
func (t layout) check(r row) error {
	const advice = ": a number must have no thousands separator or decimal comma, text with a delimiter needs quotes, and each column needs a name"
	switch {
	case t.list && r.isOnly(t.column):
	case t.list:
		return errors.New("the row holds more than one value" + advice)
	case slices.ContainsFunc(r.cells, totalName.MatchString):
		return errors.New("the row looks like a total, which is no leaf: remove it")
	case len(r.cells) == 1:
		return fmt.Errorf("%.40q is no row of the table: mend or remove the line", r.cells[0])
	case t.header.line > 0 && len(r.cells) > len(t.header.cells):
		return fmt.Errorf("the row has %d cells, and the header %d%s", len(r.cells), len(t.header.cells), advice)
	case t.header.line > 0 && (r.filled() > t.header.filled() || len(r.cells) < t.header.filled()):
		return fmt.Errorf("the row has %d cells, and the header %d%s", len(r.cells), t.header.filled(), advice)
	case len(r.cells) != len(t.first.cells):
		return fmt.Errorf("the row has %d cells, and line %d has %d%s", len(r.cells), t.first.line, len(t.first.cells), advice)
	}
	return nil
}

// describe says what is left out, if anything is.
func (t layout) describe() string {
	switch {
	case t.header.line > 0:
		return fmt.Sprintf("reading column %d, below %.40q on line %d%s", t.column+1, t.header.at(t.column), t.header.line, orderedBy(t.header.at(t.index)))
	case !t.list:
		return fmt.Sprintf("reading column %d", t.column+1)
	}
	return ""
}

func orderedBy(indexName string) string {
	if indexName == "" {
		return ""
	}
	return fmt.Sprintf(", in the order of %q", indexName)
}
