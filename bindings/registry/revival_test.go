package registry_test

import (
	"context"
	"testing"
	"time"

	"github.com/treeline/treeline/bindings/registry"
)

// loseTheNonce has another transaction take the nonce of the first broadcast. step runs ahead of each later call.
func (b *bench) loseTheNonce(step func(method string)) {
	taken := false
	b.between = func(method string, forward forwarder) (any, error) {
		if taken {
			step(method)
		} else if method == send {
			taken = true
			defer b.SpendNonce()
		}
		return forward(b.node)
	}
}

func TestAShallowReorgOfATakenNonceDoublesNothing(t *testing.T) {
	for depth := 1; depth <= 2; depth++ {
		for delay := range 40 { // in calls
			withBench(t, 3, func(b *bench) {
				calls := 0
				b.loseTheNonce(func(string) {
					calls++
					if calls > delay {
						b.Revive(depth)
					}
				})
				b.finish()
			})
		}
	}
}

func TestADeepReorgThatDoublesLeavesIsReported(t *testing.T) {
	const twice = "leaves at indices 0-2. They went in twice: the copies start at index 3"
	t.Run("during the run", func(t *testing.T) {
		withBench(t, 3, func(b *bench) {
			b.loseTheNonce(func(string) {})
			b.options.OnMined = func(registry.Insertion) { b.Revive(100) }
			for range 2 {
				wantError(t, second(b.insert(b.Context())), nil, twice)
			}
			b.wantLeaves(1, 2, 3, 1, 2, 3)
		})
	})
	t.Run("after it", func(t *testing.T) {
		withBench(t, 3, func(b *bench) {
			b.loseTheNonce(func(string) {})
			b.finish()
			b.finish()
			b.Revive(1000)
			wantError(t, second(b.insert(b.Context())), nil, twice)
		})
	})
	t.Run("before the second version is sent", func(t *testing.T) {
		withBench(t, 3, func(b *bench) {
			ctx, kill := context.WithCancel(b.Context())
			sends := 0
			b.between = func(method string, forward forwarder) (any, error) {
				if method == send {
					sends++
					if sends > 1 {
						kill()
						return nil, ctx.Err()
					}
					defer b.SpendNonce()
				}
				return forward(b.node)
			}
			wantError(t, second(b.insert(ctx)), context.Canceled, "")
			b.between = nil
			time.Sleep(time.Minute)
			b.Revive(1000)
			wantError(t, second(b.insert(b.Context())), nil, "may put them in twice")
			b.wantLeaves(1, 2, 3)
		})
	})
	t.Run("with no list", func(t *testing.T) {
		withBench(t, 3, func(b *bench) {
			b.loseTheNonce(func(method string) {
				if method == send {
					b.Revive(100)
				}
			})
			writer, disconnect, _ := b.connect(b.Context())
			defer disconnect()
			wantError(t, second(writer.InsertMany(b.Context(), b.leaves())), nil, "made twice")
		})
	})
}
