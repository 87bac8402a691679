package description

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// maxText bounds a signature, a view or a value, and maxWords the part of a log that one argument takes.
	maxText, maxWords = 4096, 1 << 16
	maxIndexed        = 3
)

// signature is an event's, as Solidity writes it. go-ethereum's parser of signatures takes no names.
type signature struct {
	name       string
	parameters []parameter
}

type parameter struct {
	abiType
	name    string
	indexed bool
}

type abiType struct {
	canonical string
	// words is how many it takes in place. A dynamic one takes 1, which points to the rest.
	words   uint64
	dynamic bool
	// A tuple has fields, and an array an element.
	fields  []parameter
	element *abiType
}

func (t abiType) isWord() bool { return !t.dynamic && t.fields == nil && t.element == nil }

func (s signature) canonical() string { return s.name + tupleOf(s.parameters).canonical }

func (s signature) indexed() (count int) {
	for _, p := range s.parameters {
		if p.indexed {
			count++
		}
	}
	return count
}

func parseSignature(text string) (s signature, err error) {
	t := scan(text)
	t.skip("event")
	s.name = t.name("the event's name")
	s.parameters = t.parameters(true)
	t.skip(";")
	t.end()
	if s.indexed() > maxIndexed {
		t.fail(fmt.Errorf("at most %d arguments can be indexed", maxIndexed))
	}
	if t.err != nil {
		return s, fmt.Errorf(`%w; write it like "Deposit(bytes32 indexed commitment, uint32 leafIndex)"`, t.err)
	}
	return s, nil
}

// parameters reads a list in brackets.
func (t *tokens) parameters(ofEvent bool) (list []parameter) {
	for range t.list {
		p := parameter{abiType: t.abiType()}
		p.indexed = ofEvent && t.skip("indexed")
		if isName(t.peek()) {
			p.name = t.name("a name")
		}
		if p.name != "" && slices.ContainsFunc(list, func(other parameter) bool { return other.name == p.name }) {
			t.fail(fmt.Errorf("two arguments are called %s", p.name))
		}
		list = append(list, p)
	}
	return list
}

func (t *tokens) abiType() (typ abiType) {
	if t.skip("tuple") || t.peek() == "(" {
		typ = tupleOf(t.parameters(false))
	} else {
		typ = t.elementaryType()
	}
	for t.err == nil && t.skip("[") {
		element := typ
		typ = abiType{canonical: element.canonical + "[]", words: 1, dynamic: true, element: &element}
		if t.skip("]") {
			continue
		}
		length := t.count("the array's length")
		t.expect("]")
		typ.canonical = fmt.Sprintf("%s[%d]", element.canonical, length)
		if !element.dynamic {
			typ.dynamic = false
			typ.words = length * element.words
		}
		if length == 0 || typ.words > maxWords {
			t.fail(fmt.Errorf("an array of fixed length has 1 to %d words", maxWords))
		}
	}
	return typ
}

func tupleOf(fields []parameter) abiType {
	tuple := abiType{fields: append([]parameter{}, fields...)}
	var types []string
	for _, f := range fields {
		types = append(types, f.canonical)
		tuple.words += f.words
		tuple.dynamic = tuple.dynamic || f.dynamic
	}
	tuple.canonical = "(" + strings.Join(types, ",") + ")"
	if tuple.dynamic {
		tuple.words = 1
	}
	return tuple
}

func (t *tokens) elementaryType() abiType {
	name := t.name("a type")
	if name == "uint" || name == "int" {
		name += "256"
	}
	dynamic := name == "bytes" || name == "string"
	if !dynamic && bitsOf(name) == 0 {
		t.fail(fmt.Errorf("%.40s is no type of the ABI: a struct is a tuple such as (uint256 a, bytes b), an enum is uint8, and a contract is address", name))
	}
	if name == "address" {
		t.skip("payable")
	}
	return abiType{canonical: name, words: 1, dynamic: dynamic}
}

var sizedType = regexp.MustCompile(`^(uint|int|bytes)([1-9]\d{0,2})$`)

// bitsOf returns the width of a type that fits one word, or else 0.
func bitsOf(name string) int {
	match := sizedType.FindStringSubmatch(name)
	if match == nil {
		return map[string]int{"address": 160, "bool": 1}[name]
	}
	bits, _ := strconv.Atoi(match[2]) // it has matched
	if match[1] == "bytes" {
		bits *= 8
	}
	if bits%8 != 0 || bits > 256 {
		return 0
	}
	return bits
}
