package leaffile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// order puts leaves in the order of their indices. It holds only those that come early.
type order struct {
	first cell
	next  uint64
	early map[uint64]Leaf
}

// put passes to emit each leaf whose turn has come.
func (o *order) put(c cell, leaf Leaf, emit func(Leaf) error) error {
	if o.early == nil {
		o.first, o.early = c, map[uint64]Leaf{}
	}
	switch {
	case (c.indexName == "") != (o.first.indexName == ""):
		return c.refuse(errors.New("some leaves have an index, and some have none"))
	case c.indexName == "":
		return emit(leaf)
	}
	index, err := parseIndex(c.index)
	if err != nil {
		return c.refuse(o.explain(fmt.Sprintf("%.40q is no index", c.index)))
	}
	if _, taken := o.early[index]; taken || index < o.next {
		return c.refuse(o.explain(fmt.Sprintf("index %d comes twice", index)))
	}
	for o.early[index] = leaf; ; o.next++ {
		due, ok := o.early[o.next]
		if !ok {
			return nil
		}
		delete(o.early, o.next)
		if err := emit(due); err != nil {
			return err
		}
	}
}

func (o *order) verdict() error {
	if len(o.early) == 0 {
		return nil
	}
	return o.first.refuse(o.explain(fmt.Sprintf("no leaf has index %d", o.next)))
}

func (o *order) explain(problem string) error {
	return fmt.Errorf("%s: %q must count from 0, with no gap; to take the leaves as they stand, rename it", problem, o.first.indexName)
}

func parseIndex(text string) (uint64, error) {
	if isHex(text) {
		return strconv.ParseUint(text[2:], 16, 64)
	}
	return strconv.ParseUint(strings.TrimSuffix(text, ".0"), 10, 64) // pandas writes whole numbers so
}
