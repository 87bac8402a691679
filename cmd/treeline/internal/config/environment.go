package config

import (
	"cmp"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// reference matches ${NAME}, the escape $${, and a ${ that is neither.
var reference = regexp.MustCompile(`\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?`)

// variablesIn returns each ${NAME} as it is written.
func variablesIn(texts ...string) (variables []string) {
	for _, match := range reference.FindAllStringSubmatch(strings.Join(texts, " "), -1) {
		if match[1] != "" && !slices.Contains(variables, match[0]) {
			variables = append(variables, match[0])
		}
	}
	return variables
}

// expand fills in the variables of one text of a key. unset is the error for the first that is not set.
func (f *File) expand(at value, written string) (text string, unset, err error) {
	text = reference.ReplaceAllStringFunc(written, func(found string) string {
		switch found {
		case "$${":
			return "${"
		case "${":
			err = at.mistake("write a variable as ${NAME}, with only letters, digits and _, or write $${ for the two characters")
			return ""
		}
		name := strings.Trim(found, "${}")
		content, set := os.LookupEnv(name)
		if !set && unset == nil {
			unset = at.mistake("the environment variable %s is not set", name)
		}
		f.Hide(content, found)
		return content
	})
	if unset == nil && len(variablesIn(written)) > 0 {
		f.Hide(text, written)
	}
	return text, unset, err
}

// mask stands in for a value from the environment.
type mask struct{ hidden, shown string }

// minMasked keeps a value such as 1 or true from being found in every line. No error of a key quotes even those.
const minMasked = 6

// Hide has the file's Mask show one text in place of another.
func (f *File) Hide(hidden, shown string) {
	hidden = strings.ToValidUTF8(strings.TrimSpace(hidden), "\uFFFD")
	if len(hidden) >= minMasked {
		quoted := strconv.Quote(hidden) // as a log has it
		f.masks = append(f.masks, mask{hidden, shown}, mask{quoted[1 : len(quoted)-1], shown})
	}
}

// Mask returns a function that puts ${NAME} back wherever a text has its value. It ignores case, as an address's checksum changes that.
func (f *File) Mask() func(text string) string {
	if len(f.masks) == 0 {
		return func(text string) string { return text }
	}
	masks := slices.Clone(f.masks)
	slices.SortStableFunc(masks, func(a, b mask) int { return cmp.Compare(len(b.hidden), len(a.hidden)) })
	var patterns []string
	for _, m := range masks {
		patterns = append(patterns, regexp.QuoteMeta(m.hidden))
	}
	anyHidden := regexp.MustCompile("(?i)" + strings.Join(patterns, "|"))
	return func(text string) string {
		return anyHidden.ReplaceAllStringFunc(text, func(found string) string {
			return masks[slices.IndexFunc(masks, func(m mask) bool { return strings.EqualFold(m.hidden, found) })].shown
		})
	}
}
