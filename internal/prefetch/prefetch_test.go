package prefetch_test

import (
	"context"
	"iter"
	"testing"
	"testing/synctest"

	"github.com/treeline/treeline/internal/prefetch"
)

func TestRunsOneAheadAndStops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		made, returned := 0, false
		count := func(ctx context.Context) iter.Seq2[int, error] {
			return func(yield func(int, error) bool) {
				for made = 1; made < 4 && yield(made, nil); {
					made++
				}
				<-ctx.Done() // as a call that hangs would
				returned = true
			}
		}
		want := 1
		for got, err := range prefetch.Ahead(t.Context(), count) {
			if synctest.Wait(); err != nil || got != want || made != want+1 {
				t.Errorf("got %d with %d made, want %d", got, made, want)
			}
			if want++; got == 3 {
				break
			}
		}
		if !returned {
			t.Error("the sequence still runs")
		}
	})
}
