package gas

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
)

var update = flag.Bool("update", false, "print the table, and write it into docs/gas.md")

const (
	page            = repository + "/docs/gas.md"
	minLargestBatch = 1_370
)

type fork int

const (
	osaka fork = iota
	amsterdam
)

func (f fork) String() string { return [...]string{"Osaka", "Amsterdam"}[f] }

// bounds is the most gas that some work may cost under each fork.
type bounds [amsterdam + 1]int

// ratios is the most that some work may cost under each fork, as a share of the peer's gas. 0 is no target.
type ratios [amsterdam + 1]float64

type row struct {
	work     string
	gas      int
	maxGas   bounds
	peer     string
	peerGas  int
	maxRatio ratios
}

func (r row) ratio() float64 { return float64(r.gas) / float64(r.peerGas) }

func (r row) String() string {
	if r.peer == "" {
		return fmt.Sprintf("| %s | %s | | | |", r.work, grouped(r.gas))
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %.2f |", r.work, grouped(r.gas), r.peer, grouped(r.peerGas), r.ratio())
}

func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

func TestGas(t *testing.T) {
	built := build(t)
	t.Run(osaka.String(), func(t *testing.T) {
		b := newBench(t, newOsakaChain(t)).withPeers(built)
		table := tabulate(t, osaka, slices.Concat([]row{b.hashRow()}, b.measure(), b.hintRows()))
		largest := b.largestBatch(b.eager)
		if largest < minLargestBatch {
			t.Errorf("a transaction holds %d leaves, under its bound of %d", largest, minLargestBatch)
		}
		table += fmt.Sprintf("\nThe largest batch that fits a transaction of 16,777,216 gas is %s leaves. LeanIMT's is %s.\n",
			grouped(largest), grouped(b.largestBatch(b.leanIMT)))
		publish(t, osaka.String(), table)
	})
	t.Run(amsterdam.String(), func(t *testing.T) {
		b := newBench(t, newEVMChain(amsterdam)).withPeers(built)
		publish(t, amsterdam.String(), tabulate(t, amsterdam, b.measure()))
	})
	// These take thousands of transactions, which anvil mines ten times as slowly.
	for _, f := range []fork{osaka, amsterdam} {
		t.Run("lean and clones under "+f.String(), func(t *testing.T) {
			b := newBench(t, newEVMChain(f)).withPeers(built)
			publish(t, "lean, "+f.String(), tabulate(t, f, b.leanRows()))
			publish(t, "clones, "+f.String(), tabulate(t, f, b.cloneRows()))
		})
	}
}

// tabulate holds the rows to their bounds, and returns them as Markdown.
func tabulate(t *testing.T, f fork, rows []row) string {
	var table strings.Builder
	table.WriteString("| work | Treeline | peer | its gas | ratio |\n|---|--:|---|--:|--:|\n")
	for _, r := range rows {
		fmt.Fprintln(&table, r)
		if r.gas > r.maxGas[f] {
			t.Errorf("%s costs %d gas, over its bound of %d", r.work, r.gas, r.maxGas[f])
		}
		if limit := r.maxRatio[f]; limit > 0 && r.ratio() > limit {
			t.Errorf("%s costs %.3f of %s, over its bound of %.2f", r.work, r.ratio(), r.peer, limit)
		}
	}
	return table.String()
}

// publish compares a table with the page's of that name, or with -update writes it there.
func publish(t *testing.T, name, table string) {
	marked := regexp.MustCompile(`(?s)(<!-- make gas: ` + name + ` -->\n).*?(<!-- end -->)`)
	old := string(must.Get(os.ReadFile(page)))
	if !marked.MatchString(old) {
		t.Fatalf("docs/gas.md lacks the comments that mark its table %q", name)
	}
	fresh := marked.ReplaceAllString(old, "${1}"+table+"${2}")
	if *update {
		fmt.Print(table)
		must.Do(os.WriteFile(page, []byte(fresh), 0o644))
	} else if fresh != old {
		t.Errorf("docs/gas.md is stale: run `make gas`. Measured:\n%s", table)
	}
}
