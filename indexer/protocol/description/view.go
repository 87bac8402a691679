package description

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/tree/field"
)

// view is a call, and the word of its answer that matters.
type view struct {
	signature string
	selector  [4]byte
	arguments []viewArgument
	word      uint64
}

// viewArgument is a constant, unless it has a name.
type viewArgument struct {
	name     string
	constant common.Hash
}

const treeArgument, rootArgument = "tree", "root"

func parseView(text string) (*view, error) {
	v, t := new(view), scan(text)
	name := t.name("the view's name")
	var types []string
	for range t.list {
		typ := t.elementaryType()
		types = append(types, typ.canonical)
		v.arguments = append(v.arguments, t.viewArgument(typ))
	}
	if t.skip("[") {
		v.word = t.count("the number of a word of the reply")
		t.expect("]")
	}
	t.end()
	if t.err != nil {
		return nil, fmt.Errorf(`%w; write it like "nextIndex()", "treeData()[2]" or "rootOf(uint256 tree)"`, t.err)
	}
	v.signature = name + "(" + strings.Join(types, ",") + ")"
	v.selector = [4]byte(crypto.Keccak256([]byte(v.signature)))
	return v, nil
}

func (t *tokens) viewArgument(typ abiType) viewArgument {
	if !typ.isWord() {
		t.fail(fmt.Errorf("a view's argument is one word, and not of type %s", typ.canonical))
	}
	text := t.peek()
	switch {
	case text == treeArgument || text == rootArgument:
		return viewArgument{name: t.next()}
	case text == "true":
		text = "1"
	case text == "false":
		text = "0"
	case text == "" || !isDigit(text[0]):
		t.want("the value to pass: a number, an address, true, false, tree or root")
	}
	t.next()
	constant, err := parseNumber(text)
	bits := bitsOf(typ.canonical)
	if err != nil || constant.BitLen() > bits {
		t.fail(fmt.Errorf("%.80s is no value of type %s", text, typ.canonical))
	}
	if strings.HasPrefix(typ.canonical, "bytes") { // those are padded on the right
		constant.Lsh(&constant, uint(256-bits))
	}
	return viewArgument{constant: constant.Bytes32()}
}

func (v *view) takes(name string) bool { return slices.Contains(v.arguments, viewArgument{name: name}) }

func (v *view) call(id protocol.ID, root field.Element) []byte {
	input := slices.Clone(v.selector[:])
	for _, argument := range v.arguments {
		word := argument.constant
		switch argument.name {
		case treeArgument:
			word = common.BigToHash(id.Big())
		case rootArgument:
			word = root.Bytes()
		}
		input = append(input, word[:]...)
	}
	return input
}
