package bench

import (
	"flag"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/hosted"
)

var releaseCommit = flag.String("release", "15d16b2", "the `commit` that the Release benchmarks compare this checkout with")

// programs builds both, so that no build runs beside a measurement.
func programs(b *testing.B) (current, released binary.Program) {
	return binary.Current(b), binary.OfCommit(b, *releaseCommit)
}

// beside adds a row with a figure of this checkout, and the same one of the release.
func beside(work, measure string, ours, theirs float64) {
	ratio := ""
	if theirs > 0 {
		ratio = fmt.Sprintf("%.3gx", ours/theirs)
	}
	againstRelease = append(againstRelease, fmt.Sprintf("| %s | %s | %s | %s | %s |\n", work, measure, figure(ours), figure(theirs), ratio))
}

func figure(n float64) string {
	if n < 100 {
		return fmt.Sprintf("%.3g", n)
	}
	return grouped(n)
}

// replayed is a history or groups.
type replayed interface {
	fmt.Stringer
	cost(*testing.B, binary.Program) cost
}

func catchUpBesideRelease(b *testing.B, work replayed, leaves uint64) {
	current, released := programs(b)
	ours, theirs := inTurns(func() cost { return work.cost(b, current) }, func() cost { return work.cost(b, released) })
	beside(work.String(), "leaves a second", ours.rate(leaves), theirs.rate(leaves))
	beside("", "seconds of CPU", ours.cpu.Seconds(), theirs.cpu.Seconds())
	beside("", "peak memory, in MB", float64(ours.memory), float64(theirs.memory))
	beside("", "bytes a leaf on disk", float64(ours.disk/leaves), float64(theirs.disk/leaves))
}

func BenchmarkReleaseCatchUp(b *testing.B) {
	for _, h := range []history{inBatches(b, depth, 1<<depth), inSingleLeaves(b)} {
		catchUpBesideRelease(b, h, h.State().Size)
	}
}

func BenchmarkReleaseGroups(b *testing.B) {
	for _, g := range []groups{manyGroups(b, 100), manyGroups(b, 1), tinyGroups(b)} {
		catchUpBesideRelease(b, g, g.members())
	}
}

// The groups have no rate limit here: under it, a release that reads every range needs 20 minutes.
func BenchmarkReleaseHosted(b *testing.B) {
	current, released := programs(b)
	cases := slices.Concat(treeSyncs(), groupSyncs(hosted.Limit{}))
	ours := onHosted(b, "this checkout", cases, serving(b, current))
	theirs := onHosted(b, "the release", cases, serving(b, released))
	for i, c := range cases {
		work := c.name + unfinished("this checkout", ours[i]) + unfinished("the release", theirs[i])
		beside(work, "calls", float64(ours[i].Calls), float64(theirs[i].Calls))
		beside("", "calls refused", float64(ours[i].Refused), float64(theirs[i].Refused))
		beside("", "seconds", ours[i].took.Seconds(), theirs[i].took.Seconds())
	}
}

// The two run side by side, each on a mock of its own: they only wait, and turns would double that.
func BenchmarkReleaseIdle(b *testing.B) {
	current, released := programs(b)
	cases := []hostedCase{idleTree, idleGroups}
	var ours, theirs []usage
	var running sync.WaitGroup
	running.Go(func() { ours = onHosted(b, "this checkout", cases, serving(b, current)) })
	running.Go(func() { theirs = onHosted(b, "the release", cases, serving(b, released)) })
	running.Wait()
	if b.Failed() {
		return
	}
	for i, c := range cases {
		work := c.name + unfinished("this checkout", ours[i]) + unfinished("the release", theirs[i])
		beside(work, "calls a day", ours[i].callsADay, theirs[i].callsADay)
		beside("", "median seconds until a block is served", ours[i].medianDelay.Seconds(), theirs[i].medianDelay.Seconds())
	}
}

func unfinished(program string, used usage) string {
	if used.synced {
		return ""
	}
	return fmt.Sprintf(" (**%s was stopped before it had synced**)", program)
}
