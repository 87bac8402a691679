package leaffile

import (
	"regexp"
	"slices"
	"strings"
)

const failedFormula = `^(#\S+[!?]|#n/a|#{4,})$`

var (
	formulaError = regexp.MustCompile(`(?i)` + failedFormula)
	// valueLike matches a value, even a damaged one. Only a header that is known by its names lets such a cell be skipped.
	valueLike = regexp.MustCompile(`(?i)` + strings.Join([]string{
		`^[^\pL\d]*\d`,                    // starts with a digit
		`^\pL{1,2}[^\pL\d]?\d[\da-fx]*$`,  // or would, but for a slip
		`^[\da-f]+$|^[o0]?x[\da-f]+$`,     // hex that lacks its 0x
		`[\da-f]{16}`,                     // holds a long number
		`^(n/a|nan|null|none|undefined)$`, // what a failed script leaves
		failedFormula,
	}, "|"))
	// ticket starts a row such as "#12,ann", or one with a colour.
	ticket = regexp.MustCompile(`^#(\d|[[:xdigit:]]{6}$)`)
	// digitGroups matches a row that may be one number, split at its thousands separators.
	digitGroups = regexp.MustCompile(`^\d+(,\d*)*$`)
)

// isComment reports whether the row starts with a # that is neither a column's name nor part of the data.
func (r row) isComment() bool {
	switch start := r.cells[0]; {
	case !strings.HasPrefix(start, "#") || formulaError.MatchString(start):
		return false
	case len(r.cells) == 1 || strings.HasPrefix(start, "# ") && !r.quoted:
		return true
	case start == "#":
		return r.filled() == 1
	default:
		isRow := ticket.MatchString(start) || slices.ContainsFunc(r.cells, numeric.MatchString)
		return !isRow && !slices.ContainsFunc(r.cells, leafName.MatchString)
	}
}

// holdsValue takes a word such as "fee" for hex when it stands alone, and for a name among others.
func (r row) holdsValue() bool {
	return slices.ContainsFunc(r.cells, func(text string) bool {
		return valueLike.MatchString(text) && (r.filled() == 1 || strings.Trim(text, "abcdefABCDEF") != "")
	})
}

// isTitleOf reports whether r is a lone cell above a table, and so names none of its columns.
func (r row) isTitleOf(below row) bool {
	switch {
	case r.filled() > 1 || below.filled() < 2 || digitGroups.MatchString(strings.Join(below.cells, ",")):
		return false
	case len(r.cells) > 1 && r.cells[0] != "sep=": // it may be a row that lacks its leaf
		return !below.holdsValue()
	}
	return true
}

// isTitleOfList reports whether r is a word such as "Commitments" above another name.
func (r row) isTitleOfList(below row) bool {
	return r.filled() == 1 && strings.HasSuffix(strings.ToLower(r.at(0)), "s") && !below.holdsValue()
}

// withoutComments drops the comments, but for one that is the header, as numpy writes it.
func withoutComments(sample []row, choice string) []row {
	rows := slices.DeleteFunc(slices.Clone(sample), row.isComment)
	start := slices.IndexFunc(rows, row.holdsValue)
	if start < 0 {
		return rows
	}
	first := rows[start]
	if start > 0 && rows[start-1].filled() == first.filled() {
		return rows
	}
	var header row
	for _, r := range sample {
		if r.line == first.line {
			break
		}
		if !r.isComment() || start > 0 && r.line < rows[start-1].line {
			continue
		}
		if r.cells[0] != choice {
			r.cells = slices.Concat([]string{strings.TrimLeft(r.cells[0], "# ")}, r.cells[1:])
		}
		fits := r.filled() == first.filled() && !r.holdsValue()
		if fits && len(header.named(choice)) == 0 {
			header = r
		}
	}
	if header.line == 0 {
		return rows
	}
	return slices.Insert(rows, start, header)
}

func (r row) named(choice string) []int {
	return r.columns(func(name string) bool { return namesLeaves(name, choice) })
}

// splitAtHeader returns the header, whose line is 0 if there is none, and the rows of data.
// A header is known by its names, or else by standing right above the first value.
func splitAtHeader(rows []row, choice columnChoice) (header row, data []row) {
	at := headerOf(rows, choice, func(r row) []int { return r.named(choice.name) })
	if at < 0 {
		at = headerOf(rows, choice, func(r row) []int {
			if r.filled() == 1 {
				return nil
			}
			return r.columns(vagueName.MatchString)
		})
	}
	if at >= 0 {
		return rows[at], rows[at+1:]
	}
	start := slices.IndexFunc(rows, row.holdsValue)
	switch {
	case start < 0 || isSeries(rows):
		return rows[0], rows[1:]
	case start == 0 || rows[start-1].isTitleOf(rows[start]):
		return row{}, rows[start:]
	}
	return rows[start-1], rows[start:]
}

// isSeries reports whether pandas wrote the rows from a list, whose column it calls 0.
func isSeries(rows []row) bool {
	return len(rows) > 1 && slices.Equal(rows[0].cells, []string{"", "0"}) && rows[1].at(0) == "0"
}

// heads reports whether r, which has a name in column, is a header, and neither a title nor a member who is called so.
func (r row) heads(column int, below row, choice columnChoice) bool {
	switch {
	case r.isTitleOf(below):
		return false
	case choice.number > 0 && (r.isTitleOfList(below) || numeric.MatchString(r.at(choice.number-1))):
		return false
	}
	return !r.holdsValue() || numeric.MatchString(below.at(column))
}

// headerOf returns the last row that names a column before the numbers start, as a title may be "Leaves" too. It is -1 if none does.
func headerOf(rows []row, choice columnChoice, named func(row) []int) int {
	at := -1
	for i, r := range rows {
		if at >= 0 && (numeric.MatchString(r.at(named(rows[at])[0])) || slices.Equal(r.cells, rows[at].cells)) {
			break
		}
		var below row
		if i+1 < len(rows) {
			below = rows[i+1]
		}
		columns := named(r)
		if len(columns) > 0 && r.heads(columns[0], below, choice) {
			at = i
		}
	}
	return at
}
