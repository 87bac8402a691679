package tree

import (
	"errors"
	"fmt"
)

// Errors that callers act on, to be matched with errors.Is.
var (
	ErrFull         = errors.New("the tree is full")
	ErrZeroLeaf     = errors.New("the zero value cannot be a leaf")
	ErrNotFilled    = errors.New("the slot was never filled")
	ErrRemoved      = errors.New("the leaf was removed")
	ErrInvalidProof = errors.New("invalid proof")
)

func slotError(index uint64, err error) error { return fmt.Errorf("index %d: %w", index, err) }
