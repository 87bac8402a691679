package config

import (
	"reflect"
	"slices"
	"strings"

	"github.com/xrash/smetrics"

	"github.com/treeline/treeline/indexer/protocol/description"
)

// The keys that this package reads itself. A description has the others of a contract.
const (
	contractKey  = "contract"
	addressKey   = "address"
	kindKey      = "kind"
	fromBlockKey = "from-block"
	treeKey      = "tree"
	eventKey     = "event"
)

// level is a kind of table.
type level int

const (
	topLevel level = iota
	contractLevel
	eventLevel
)

var whereabouts = [...]string{
	topLevel:      "at the top, above the first [[contract]]",
	contractLevel: "under [[contract]], above its first [[contract.event]]",
	eventLevel:    "under [[contract.event]]",
}

// schema has the keys of each level.
type schema [len(whereabouts)][]string

func keysOf(flags []Flag) (s schema) {
	for _, flag := range flags {
		s[topLevel] = append(s[topLevel], flag.Name)
	}
	s[contractLevel] = append([]string{addressKey, kindKey, fromBlockKey}, fieldKeys(reflect.TypeFor[description.Tree]())...)
	s[eventLevel] = fieldKeys(reflect.TypeFor[description.Event]())
	return s
}

// check refuses a key that a table cannot have.
func (s schema) check(table value, at level) error {
	for _, v := range table.inOrder() {
		if slices.Contains(s[at], v.key) {
			continue
		}
		if v.key == eventKey && at == topLevel {
			return v.mistake("write it as [[contract.event]], below its [[contract]]")
		}
		for other, keys := range slices.Backward(s[:]) { // the nearest table first
			if slices.Contains(keys, v.key) {
				return v.mistake("this key belongs %s", whereabouts[other])
			}
		}
		if meant := Nearest(v.key, s[at]); meant != "" {
			return v.mistake("unknown key: did you mean %q?", meant)
		}
		return v.mistake("unknown key: choose %s", listed(s[at]))
	}
	return nil
}

// Nearest returns the word that was most likely meant, or "" if none is close.
func Nearest(typed string, words []string) (nearest string) {
	best := 0.8
	for _, word := range words {
		if likeness := smetrics.JaroWinkler(word, strings.ToLower(typed), 0.7, 4); likeness > best {
			nearest, best = word, likeness
		}
	}
	return nearest
}
