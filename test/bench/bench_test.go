package bench

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/binary"
)

const depth = 20

var shrink = flag.Uint("shrink", 0, "halve every number of leaves, and of hosted blocks, this many times")

func scaled(leaves uint64) uint64 { return leaves >> *shrink }

// rows are printed at the end, as Markdown.
var ratios, others, againstRelease []string

func TestMain(m *testing.M) {
	if size := os.Getenv(constantBodyEnv); size != "" {
		serveConstantBody(size)
	}
	binary.Main(m)
	if len(ratios)+len(others)+len(againstRelease) == 0 {
		return
	}
	fmt.Printf("\n%d cores, %s, %s\n", runtime.GOMAXPROCS(0), vectorUnit(), runtime.Version())
	printTable(ratios, "work", "Treeline", "baseline", "its figure", "ratio")
	printTable(others, "measure", "figure")
	printTable(againstRelease, "work", "measure", "this checkout", "release "+*releaseCommit, "checkout ÷ release")
}

func printTable(rows []string, headings ...string) {
	if len(rows) > 0 {
		fmt.Printf("\n| %s |\n|%s\n%s", strings.Join(headings, " | "), strings.Repeat("---|", len(headings)), strings.Join(rows, ""))
	}
}

// compare adds a row for two rates, in units a second.
func compare(work, unit string, ours float64, baseline string, theirs float64) {
	ratios = append(ratios, fmt.Sprintf("| %s | %s %s/s | %s | %s %s/s | %.3gx |\n",
		work, grouped(ours), unit, baseline, grouped(theirs), unit, ours/theirs))
}

func note(measure, format string, args ...any) {
	others = append(others, fmt.Sprintf("| %s | %s |\n", measure, fmt.Sprintf(format, args...)))
}

func grouped[T float64 | uint64](n T) string {
	if n < 1000 {
		return fmt.Sprint(int(n))
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), int(n)%1000)
}

// rate runs work, which does count things, and returns how many that is a second.
func rate(count uint64, work func()) float64 {
	start := time.Now()
	work()
	return float64(count) / time.Since(start).Seconds()
}

// median returns the middle of three measurements.
func median(measure func() float64) float64 {
	return slices.Sorted(slices.Values([]float64{measure(), measure(), measure()}))[1]
}

func percentile(times []time.Duration, percent int) string {
	slices.Sort(times)
	return fmt.Sprintf("%.1f ms", times[(len(times)-1)*percent/100].Seconds()*1000)
}
