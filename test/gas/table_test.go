package gas

import (
	"flag"
	"fmt"
	"os"
	"regexp"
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

type row struct {
	work     string
	gas      int
	maxGas   bounds
	peer     string
	peerGas  int
	maxRatio float64 // 0 where there is no target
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
	built := buildPeers(t)
	t.Run(osaka.String(), func(t *testing.T) {
		b := newBench(t, newOsakaChain(t)).withPeers(built)
		table := tabulate(t, osaka, append([]row{b.hashRow()}, b.measure()...))
		largest := b.largestBatch(b.eager)
		if largest < minLargestBatch {
			t.Errorf("a transaction holds %d leaves, under its bound of %d", largest, minLargestBatch)
		}
		table += fmt.Sprintf("\nThe largest batch that fits a transaction of 16,777,216 gas is %s leaves. LeanIMT's is %s.\n",
			grouped(largest), grouped(b.largestBatch(b.leanIMT)))
		publish(t, osaka, table)
	})
	t.Run(amsterdam.String(), func(t *testing.T) {
		b := newBench(t, newAmsterdamChain()).withPeers(built)
		publish(t, amsterdam, tabulate(t, amsterdam, b.measure()))
	})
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
		if r.maxRatio > 0 && r.ratio() > r.maxRatio {
			t.Errorf("%s costs %.3f of %s, over its bound of %.2f", r.work, r.ratio(), r.peer, r.maxRatio)
		}
	}
	return table.String()
}

// publish compares a fork's table with the page's, or with -update writes it there.
func publish(t *testing.T, f fork, table string) {
	marked := regexp.MustCompile(`(?s)(<!-- make gas: ` + f.String() + ` -->\n).*?(<!-- end -->)`)
	old := string(must.Get(os.ReadFile(page)))
	if !marked.MatchString(old) {
		t.Fatalf("docs/gas.md lacks the comments that mark its %s table", f)
	}
	fresh := marked.ReplaceAllString(old, "${1}"+table+"${2}")
	if *update {
		fmt.Print(table)
		must.Do(os.WriteFile(page, []byte(fresh), 0o644))
	} else if fresh != old {
		t.Errorf("docs/gas.md is stale: run `make gas`. Measured:\n%s", table)
	}
}
