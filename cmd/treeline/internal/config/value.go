package config

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// value is what a key holds, and where. Its data is nil if the file lacks the key.
type value struct {
	document  *document
	path, key string
	data      any
}

func (v value) place() string {
	return fmt.Sprintf("%s:%d: %.60s", v.document.name, v.document.line(v.path), v.key)
}

func (v value) mistake(format string, args ...any) error {
	return fmt.Errorf("%s: %w", v.place(), fmt.Errorf(format, args...))
}

func (v value) given() bool { return v.data != nil }

// get returns a key of a table.
func (v value) get(key string) value {
	table, _ := v.data.(map[string]any)
	return value{v.document, v.path + "/" + key, key, table[key]}
}

// inOrder returns the keys of a table as the file has them.
func (v value) inOrder() (values []value) {
	table, _ := v.data.(map[string]any)
	for key := range table {
		values = append(values, v.get(key))
	}
	slices.SortFunc(values, func(a, b value) int { return cmp.Compare(v.document.offset(a.path), v.document.offset(b.path)) })
	return values
}

// items returns those of a list. Anything else is a list of one.
func (v value) items() (items []value) {
	list, isList := v.data.([]any)
	if !isList && v.given() {
		return []value{v}
	}
	for i, item := range list {
		items = append(items, value{v.document, v.path + "/" + strconv.Itoa(i), v.key, item})
	}
	return items
}

func (v value) isTable() bool {
	_, is := v.data.(map[string]any)
	return is
}

// texts spells out one value, or those of a list if that is allowed.
func (v value) texts(repeats bool) (texts []string, err error) {
	if _, isList := v.data.([]any); isList && !repeats {
		return nil, v.mistake("it takes one value, and not a list")
	}
	for _, item := range v.items() {
		switch data := item.data.(type) {
		case string:
			texts = append(texts, data)
		case int64, bool:
			texts = append(texts, fmt.Sprint(data))
		case float64:
			// With an exponent, a large one that has lost digits does not pass for a whole number.
			texts = append(texts, strconv.FormatFloat(data, 'g', -1, 64))
		default:
			return nil, v.mistake("it takes text in quotes or a number, and no table, date or nested list")
		}
	}
	return texts, nil
}

func listed(words []string) string { return strings.Join(words, ", ") }
