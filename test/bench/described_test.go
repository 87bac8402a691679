package bench

import (
	"fmt"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
)

// BenchmarkDescribed follows one group of Semaphore by a description, and by the kind that is written in Go.
func BenchmarkDescribed(b *testing.B) {
	program := binary.Current(b)
	for _, perEvent := range []uint64{1, 100} {
		b.Run(fmt.Sprint(perEvent), func(b *testing.B) {
			g := serveGroups(b, 1, max(scaled(1_000_000/perEvent), 1), perEvent)
			fromFile := g
			fromFile.flags = []string{"--config", "testdata/group.toml"}
			described, builtIn := inTurns(func() cost { return fromFile.cost(b, program) }, func() cost { return g.cost(b, program) })
			work := fmt.Sprintf("catch-up on a described tree of %s leaves, %d an event", grouped(g.members()), perEvent)
			compare(work, "leaves", described.rate(g.members()), "the kind `semaphore`", builtIn.rate(g.members()))
			note(work, "%.2f times the kind's time, peak memory %s (the kind: %s)", described.wall.Seconds()/builtIn.wall.Seconds(), described.memory, builtIn.memory)
		})
	}
}
