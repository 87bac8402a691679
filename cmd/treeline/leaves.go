package main

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/leaffile"
	"github.com/treeline/treeline/cmd/treeline/internal/progress"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

const chunkLeaves = 1 << 15

func readLeaves(c *cli.Context, path string, zero field.Element) (leaves []field.Element, err error) {
	for chunk, err := range leafChunks(c.Context, c, path, "reading", zero) {
		if err != nil {
			return nil, err
		}
		leaves = append(leaves, chunk...)
	}
	return leaves, nil
}

// leafChunks streams a file of leaves for a tree with this zero value, and shows the progress of the work.
func leafChunks(ctx context.Context, c *cli.Context, path, work string, zero field.Element) iter.Seq2[[]field.Element, error] {
	return func(yield func([]field.Element, error) bool) {
		input, size, err := openInput(ctx, c, path)
		if err != nil {
			yield(nil, err)
			return
		}
		defer input.Close()
		meter := progress.New(c.App.ErrWriter, work)
		defer meter.Done()
		var chunk []field.Element
		options := leaffile.Options{Column: c.String("column"), Explain: func(how string) { note(c, "%s: %s", inputName(path), how) }}
		for leaf, err := range leaffile.Read(meter.Reader(input, size), options) {
			if err == nil && leaf.Value == zero {
				err = fmt.Errorf("line %d: %w", leaf.Line, tree.ErrZeroLeaf)
			}
			if err != nil {
				yield(nil, fmt.Errorf("%s, %w", inputName(path), err))
				return
			}
			if len(chunk) == chunkLeaves {
				if !yield(chunk, nil) {
					return
				}
				chunk = make([]field.Element, 0, chunkLeaves)
			}
			chunk = append(chunk, leaf.Value)
		}
		if len(chunk) == 0 {
			err = errors.New(inputName(path) + " holds no leaves")
		}
		yield(chunk, err)
	}
}
