// Package description makes a protocol of a few lines that say where a contract logs its leaves, and which views check them.
//
// Its types are the tables of treeline.toml. docs/protocols.md is the reference of each key.
package description

import (
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/treeline/treeline/indexer/protocol"
)

// Kind is that of every protocol from New.
const Kind = "described"

// Tree describes one tree of a contract, or all of them if its events name their tree. Numbers are decimal or 0x-hex.
// Databases store it as JSON, so its keys are frozen.
type Tree struct {
	// ID is for a contract whose trees have a description each.
	ID string `json:"tree,omitempty"`

	// Hash is the name of a tree.Hash. The default is Poseidon.
	Hash string `json:"hash,omitempty"`
	// Depth may be left out of a lean tree.
	Depth int    `json:"depth,omitempty"`
	Lean  bool   `json:"lean,omitempty"`
	Zero  string `json:"zero,omitempty"`
	// FirstLeaves are put in with no event. They are version 1.
	FirstLeaves []string `json:"first-leaves,omitempty"`

	// Size and Root are views, such as "nextIndex()", "treeData()[2]" or "rootOf(uint256 tree)". Size may be left out.
	Size string `json:"size,omitempty"`
	Root string `json:"root,omitempty"`
	// Knows takes the place of Root. It is a view that confirms one, such as "isKnownRoot(bytes32 root)".
	Knows string `json:"knows,omitempty"`

	Events []Event `json:"event,omitempty"`
}

// Event describes one that changes a tree. It has one of Insert, Put and Remove.
//
// A value is an argument's name, a tuple's field (note.npk), a number, name - 1, or a hash of values such as poseidon(x, y).
type Event struct {
	// Signature is as in Solidity, with the arguments' names and the word indexed.
	Signature string `json:"signature"`

	// Insert has the values and arrays that it appends. With SkipZero, a 0 takes no slot.
	Insert   []string `json:"insert,omitempty"`
	SkipZero bool     `json:"skip-zero,omitempty"`
	// Put is the value that it writes to a slot, which is filled or is the next one.
	Put string `json:"put,omitempty"`
	// Remove means that it empties a slot.
	Remove bool `json:"remove,omitempty"`

	// Index is the value that names the first slot. Old, in its place, names the lowest live slot that holds a value.
	Index string `json:"index,omitempty"`
	Old   string `json:"old,omitempty"`
	// Root is the value of the root after the event, and Tree that of the tree's ID.
	Root string `json:"root,omitempty"`
	Tree string `json:"tree,omitempty"`
}

// Error is a mistake in a description.
type Error struct {
	// Tree and Event say where it is. They count from 0, and Event is -1 for a key of the tree itself.
	Tree, Event int
	// Key is as in treeline.toml. It may be one that is missing.
	Key string
	Err error
}

func (e *Error) Error() string { return e.Key + ": " + e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// mistake leaves it to the callers to say which tree and event it is in.
func mistake(key, format string, args ...any) *Error {
	return &Error{Event: -1, Key: key, Err: fmt.Errorf(format, args...)}
}

// New returns the protocol of a contract that has these trees, or an *Error.
func New(trees ...Tree) (protocol.Protocol, error) { return named(Kind, trees) }

// Builtin is New for a kind with a name of its own, whose description databases need not record. It panics at a mistake.
func Builtin(kind string, trees ...Tree) protocol.Protocol {
	p, err := named(kind, trees)
	if err != nil {
		panic(fmt.Errorf("kind %s: %w", kind, err))
	}
	return p
}

func named(kind string, trees []Tree) (protocol.Protocol, error) {
	meaning, err := compile(trees)
	if err != nil {
		return nil, err
	}
	text, _ := json.Marshal(trees) // nothing in them can fail to encode
	return &described{kind: kind, text: text, contract: meaning}, nil
}

// Of returns a copy of what a protocol was made of, or nil if it is not from this package.
func Of(p protocol.Protocol) (trees []Tree) {
	if d, ok := p.(*described); ok {
		_ = json.Unmarshal(d.text, &trees) // they were encoded here
	}
	return trees
}

// Same reports whether two protocols are descriptions that mean the same, however they are spelt.
func Same(a, b protocol.Protocol) bool {
	first, isFirst := a.(*described)
	second, isSecond := b.(*described)
	return isFirst && isSecond && reflect.DeepEqual(first.contract, second.contract)
}
