package leaffile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

// addressLength is that of an address in hex. A longer number is hardly an id, an amount or an account.
const addressLength = 42

// numeric matches a number, even one that ParseLeaf refuses.
var numeric = regexp.MustCompile(`^((0[xX][[:xdigit:]]+|\d+)n?|\d[\d,]*(\.\d+)?([eE][+-]?\d+)?|[[:xdigit:]]{16,})$`)

func isLong(text string) bool { return len(text) > addressLength && numeric.MatchString(text) }

// columnChoice is what the user asked for: a name, a number from 1, or neither.
type columnChoice struct {
	name   string
	number int
}

func choiceOf(text string, rows []row) (columnChoice, error) {
	number, err := strconv.Atoi(text)
	if err != nil {
		return columnChoice{name: text}, nil
	}
	if width := widthOf(rows); number < 1 || number > width {
		return columnChoice{}, fmt.Errorf("line %d: --column %d: the columns are 1 to %d", rows[0].line, number, width)
	}
	return columnChoice{number: number}, nil
}

func widthOf(rows []row) (width int) {
	for _, r := range rows {
		width = max(width, len(r.cells))
	}
	return width
}

// preview is the start of a table, which is all that its layout is read from.
type preview struct {
	titles []row // and comments, above the header
	header row   // its line is 0 if there is none
	data   []row
}

// shown is the row that tells the columns apart for a user.
func (p preview) shown() row {
	if p.header.line > 0 {
		return p.header
	}
	return p.data[0]
}

// leafColumn is the chosen column, or the one that is named like a leaf, or else a guess.
func (p preview) leafColumn(choice columnChoice) (int, error) {
	named := p.header.named(choice.name)
	switch {
	case choice.number > 0:
		return choice.number - 1, nil
	case len(named) > 1:
		return 0, p.errSeveral(named)
	case len(named) == 1 && choice.name == "":
		return named[0], p.checkNotAnIndex(named[0])
	case len(named) == 1:
		return named[0], nil
	case choice.name != "":
		return 0, fmt.Errorf("line %d: --column: no header names a column %q; the columns are %s", p.shown().line, choice.name, p.shown().listAll())
	}
	column, err := p.guess()
	if err != nil {
		return 0, err
	}
	return column, p.checkGuess(column)
}

// guess takes a list's one column, or the only column of numbers if their length or its name suggests leaves.
func (p preview) guess() (int, error) {
	if len(p.data) > 0 {
		filled := p.data[0].columns(isFilled)
		if len(filled) == 1 && p.isList(filled[0]) {
			return filled[0], nil
		}
	}
	var candidates []int
	for column := range widthOf(p.data) {
		if p.holds(column, isLong) || p.holds(column, numeric.MatchString) && !p.numbersRows(column) {
			candidates = append(candidates, column)
		}
	}
	if len(candidates) == 0 { // its values are damaged, and their errors will say how
		candidates = p.header.columns(vagueName.MatchString)
	}
	switch {
	case len(candidates) > 1:
		return 0, p.errSeveral(candidates)
	case len(candidates) == 1 && (p.holds(candidates[0], isLong) || vagueName.MatchString(p.header.at(candidates[0]))):
		return candidates[0], nil
	}
	return 0, fmt.Errorf("line %d: no column is called leaf or commitment: choose with --column among %s%s", p.shown().line, p.shown().listAll(), p.splitAdvice())
}

// checkGuess refuses a column whose name, or a title above it, says that it holds something else.
func (p preview) checkGuess(column int) error {
	name := p.header.at(column)
	if otherHash.MatchString(words(name)) {
		return fmt.Errorf("line %d: no column is called leaf or commitment: if %.40q holds the leaves, pass --column %d", p.header.line, name, column+1)
	}
	labels := append(slices.Clone(p.titles), row{cells: []string{name}, line: p.header.line})
	if p.isList(column) {
		labels = append(labels, p.header)
	}
	for _, r := range labels {
		if at := slices.IndexFunc(r.cells, mayBeSecret); at >= 0 {
			return errMayBeSecret(r, at, column)
		}
	}
	for _, r := range p.data {
		if at := slices.IndexFunc(r.cells, labelsASecret); at >= 0 {
			return errMayBeSecret(r, at, column)
		}
	}
	return nil
}

func errMayBeSecret(r row, label, column int) error {
	return fmt.Errorf("line %d: no column is called leaf or commitment, and %.40q may mean secrets: if column %d holds leaves that may be published, pass --column %[3]d",
		r.line, r.cells[label], column+1)
}

// checkNotAnIndex refuses a table such as "leaf,hash" whose "leaf" numbers the rows.
func (p preview) checkNotAnIndex(column int) error {
	numbersThem := p.countsFrom(0, column) || mayCountLeaves(p.header.at(column)) && (p.countsFrom(1, column) || p.isShuffled(column))
	for _, other := range p.header.columns(mayNameLeaves) {
		if numbersThem && p.holds(other, isLong) {
			return p.errSeveral([]int{column, other})
		}
	}
	return nil
}

// isList goes by the header, so that commas in the numbers below cannot make columns.
// A column to the left needs no name, as pandas gives its index none.
func (p preview) isList(column int) bool {
	if len(p.data) == 0 {
		return p.header.isOnly(column)
	}
	first := p.data[0]
	if len(first.cells) == 1 { // a title may have commas
		return column == 0
	}
	return p.shown().isOnly(column) && !slices.ContainsFunc(first.cells[:min(column, len(first.cells))], isFilled)
}

func (p preview) holds(column int, match func(string) bool) bool {
	return slices.ContainsFunc(p.data, func(r row) bool { return match(r.at(column)) })
}

// numbersRows reports whether a column holds ids or indices.
func (p preview) numbersRows(column int) bool {
	if p.header.line == 0 {
		return p.countsFrom(0, column) || p.countsFrom(1, column)
	}
	name := p.header.at(column)
	return labelName.MatchString(words(name)) || orderingOf(name) != noOrder
}

func (p preview) countsFrom(start, column int) bool {
	for i, r := range p.data {
		if r.at(column) != strconv.Itoa(start+i) {
			return false
		}
	}
	return true
}

// isShuffled reports whether a column seems to number the rows in another order than the file's.
func (p preview) isShuffled(column int) bool {
	var numbers []uint64
	for _, r := range p.data {
		number, err := parseIndex(r.at(column))
		if err != nil || slices.Contains(numbers, number) {
			return false
		}
		numbers = append(numbers, number)
	}
	if slices.IsSorted(numbers) {
		return false
	}
	count := uint64(len(numbers))
	noGap := count > 2 && slices.Max(numbers)-slices.Min(numbers) < count
	return p.numbersRows(column) || slices.Max(numbers) <= count || noGap
}

func (p preview) errSeveral(columns []int) error {
	return fmt.Errorf("line %d: several columns may hold the leaves: choose with --column among %s%s", p.shown().line, p.shown().list(columns), p.splitAdvice())
}

func (p preview) splitAdvice() string {
	if p.header.line > 0 {
		return ""
	}
	return "; or remove this line if it is a title, or its separators if it is one number"
}
