// Package prefetch overlaps the making of a sequence with its use.
package prefetch

import (
	"context"
	"iter"
)

// Ahead runs a sequence on a goroutine of its own, which makes the next value
// while the caller works on this one. When the caller stops early, the sequence's
// context ends, and Ahead waits for it to return.
func Ahead[T any](ctx context.Context, sequence func(context.Context) iter.Seq2[T, error]) iter.Seq2[T, error] {
	type result struct {
		value T
		err   error
	}
	return func(yield func(T, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		results, stopped := make(chan result), make(chan struct{})
		go func() {
			defer close(results)
			for value, err := range sequence(ctx) {
				select {
				case results <- result{value, err}:
				case <-stopped:
					return
				}
			}
		}()
		defer func() {
			close(stopped)
			cancel()
			for range results { // waits for the goroutine
			}
		}()
		for r := range results {
			if !yield(r.value, r.err) {
				return
			}
		}
	}
}
