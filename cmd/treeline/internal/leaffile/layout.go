package leaffile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// addressLength is that of an address in hex. A longer number is hardly an id, an amount or an account.
const addressLength = 42

var (
	leafName   = regexp.MustCompile(`(?i)^(leaves|leaf(s|[ _-]?(value|hash))?|((identity|id)[ _-]?)?commitments?)$`)
	vagueName  = regexp.MustCompile(`(?i)^(values?|hash(es)?)$`)
	idName     = regexp.MustCompile(`(?i)^(|#|n|no\.?|nr\.?|row|(.*[ _-])?(id|idx|index))$`)
	totalName  = regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum|summe|gesamt):?$`)
	arrayStart = regexp.MustCompile(`^\[\s*($|["\d])`)
	numeric    = regexp.MustCompile(`^(0[xX][[:xdigit:]]+|\d[\d.,+eE]*|[[:xdigit:]]{16,})$`)

	// valueLike matches a value, even a damaged one. Such a cell is never skipped as a title or a header.
	valueLike = regexp.MustCompile(`(?i)` + strings.Join([]string{
		`^[^\pL\d]*\d`,                                     // starts with a digit
		`^\pL{1,2}[^\pL\d]?\d[\da-fx]*$`,                   // or would, but for a slip
		`^[\da-f]+$|^[o0]?x[\da-f]+$`,                      // hex that lacks its 0x
		`[\da-f]{16}`,                                      // holds a long number
		`^(#\S+[!?]|#?n/a|nan|null|none|undefined|#{4,})$`, // what a failed formula or script leaves
	}, "|"))
)

// layout says where a table has its leaves.
type layout struct {
	header row // the last row above the data, if there is one
	column int
	list   bool // no other column holds anything
	first  row  // of the data
}

// layoutOf reads the layout from a table's first rows, and returns those that are data.
func layoutOf(sample []row, choice string) (table layout, data []row, err error) {
	if at := slices.IndexFunc(sample, func(r row) bool { return arrayStart.MatchString(r.at(0)) }); at >= 0 {
		return table, nil, fmt.Errorf("line %d: a JSON array must stand alone: remove the text around it", sample[at].line)
	}
	start := dataStart(sample, choice)
	if start == len(sample) {
		return table, nil, fmt.Errorf("line %d: %.80q is no number, and none was found above it", sample[start-1].line, sample[start-1].at(0))
	}
	if start > 0 {
		table.header = sample[start-1]
	}
	data, table.first = sample[start:], sample[start]
	table.column = slices.IndexFunc(table.first.cells, func(text string) bool { return text != "" })
	table.list = table.isList()
	if !table.list || choice != "" {
		only := table.column
		if table.column, err = table.choose(data, choice); err != nil {
			return table, nil, fmt.Errorf("line %d: %w", sample[max(start-1, 0)].line, err)
		}
		table.list = table.list && table.column == only
	}
	if start > 0 && table.header.at(table.column) == "" {
		return table, nil, fmt.Errorf("line %d: column %d holds neither a name nor a leaf", table.header.line, table.column+1)
	}
	return table, data, nil
}

// isList goes by the header, so that commas in the numbers below cannot make columns.
func (t layout) isList() bool {
	switch {
	case t.header.line == 0:
		return t.first.isOnly(t.column)
	case len(t.first.cells) == 1: // a title may have commas
		return !slices.ContainsFunc(t.header.cells[1:], leafName.MatchString)
	}
	return t.header.isOnly(t.column)
}

// dataStart returns how many rows are titles and the header.
func dataStart(sample []row, choice string) int {
	for i, r := range sample {
		// A header that names the column may stand below a title with a date or a count in another.
		named := r.columns(nameMatcher(choice))
		if len(named) > 0 && (choice != "" || !r.holdsValue()) &&
			!slices.ContainsFunc(sample[:i], func(above row) bool { return valueLike.MatchString(above.at(named[0])) }) {
			return i + 1
		}
	}
	if start := slices.IndexFunc(sample, row.holdsValue); start >= 0 {
		return start
	}
	return len(sample)
}

// holdsValue takes a word such as "fee" for hex when it stands alone, and for a name among others.
func (r row) holdsValue() bool {
	return slices.ContainsFunc(r.cells, func(text string) bool {
		return valueLike.MatchString(text) && (r.filled() == 1 || strings.Trim(text, "abcdefABCDEF") != "")
	})
}

func nameMatcher(choice string) func(string) bool {
	if _, err := strconv.Atoi(choice); err == nil {
		return func(string) bool { return false }
	}
	if choice == "" {
		return leafName.MatchString
	}
	return func(name string) bool { return strings.EqualFold(name, choice) }
}

func (r row) columns(match func(string) bool) (found []int) {
	for column, text := range r.cells {
		if match(text) {
			found = append(found, column)
		}
	}
	return found
}

// isOnly reports whether all cells but that of column are empty.
func (r row) isOnly(column int) bool {
	for i, text := range r.cells {
		if i != column && text != "" {
			return false
		}
	}
	return true
}

func (t layout) choose(data []row, choice string) (int, error) {
	if number, err := strconv.Atoi(choice); err == nil {
		if number < 1 || number > len(t.first.cells) {
			return 0, fmt.Errorf("--column %d: the columns are 1 to %d", number, len(t.first.cells))
		}
		return number - 1, nil
	}
	switch named := t.header.columns(nameMatcher(choice)); {
	case len(named) == 1:
		return named[0], nil
	case len(named) == 0 && choice != "":
		return 0, fmt.Errorf("--column: no header names a column %q; the columns are %s", choice, t.listColumns())
	case len(named) == 0:
		if column, ok := t.obviousColumn(data); ok {
			return column, nil
		}
	}
	return 0, fmt.Errorf("the column of the leaves is ambiguous: choose with --column among %s, "+
		"or if these are parts of one number, remove its separators", t.listColumns())
}

// obviousColumn finds the only column of numbers that are not ids, if its name or their length suggests leaves.
func (t layout) obviousColumn(data []row) (found int, ok bool) {
	candidates := 0
	for column := range t.first.cells {
		longest := 0
		for _, r := range data {
			if text := r.at(column); numeric.MatchString(text) {
				longest = max(longest, len(text))
			}
		}
		name, long := t.header.at(column), longest > addressLength
		if isID := t.header.line > 0 && idName.MatchString(name); long || longest > 0 && !isID {
			found, ok = column, long || vagueName.MatchString(name)
			candidates++
		}
	}
	return found, ok && candidates == 1
}

func (t layout) listColumns() string {
	shown := t.header
	if shown.line == 0 {
		shown = t.first
	}
	var columns []string
	for i, text := range shown.cells[:min(len(shown.cells), 12)] {
		columns = append(columns, fmt.Sprintf("%d (%.24q)", i+1, text))
	}
	return strings.Join(columns, ", ")
}

// check refuses a row whose cells may have shifted, as they do when a number has commas in it.
func (t layout) check(r row) error {
	const advice = ": a number must have no thousands separator or decimal comma, and text with a delimiter needs quotes"
	switch {
	case t.list && r.isOnly(t.column):
	case t.list:
		return errors.New("the row holds more than one value" + advice)
	case slices.ContainsFunc(r.cells, totalName.MatchString):
		return errors.New("the row looks like a total, which is no leaf: remove it")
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
		return fmt.Sprintf("reading column %d, below %.40q on line %d", t.column+1, t.header.at(t.column), t.header.line)
	case !t.list:
		return fmt.Sprintf("reading column %d", t.column+1)
	}
	return ""
}
