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

var tableInPage = regexp.MustCompile(`(?s)(<!-- make gas -->\n).*(<!-- end -->)`)

type row struct {
	work        string
	gas, maxGas int
	peer        string
	peerGas     int
	maxRatio    float64 // 0 where there is no target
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
	b := newBench(t)
	var table strings.Builder
	table.WriteString("| work | Treeline | peer | its gas | ratio |\n|---|--:|---|--:|--:|\n")
	for _, r := range b.measure() {
		fmt.Fprintln(&table, r)
		if r.gas > r.maxGas {
			t.Errorf("%s costs %d gas, over its bound of %d", r.work, r.gas, r.maxGas)
		}
		if r.maxRatio > 0 && r.ratio() > r.maxRatio {
			t.Errorf("%s costs %.3f of %s, over its bound of %.2f", r.work, r.ratio(), r.peer, r.maxRatio)
		}
	}
	largest := b.largestBatch(b.eager)
	if largest < minLargestBatch {
		t.Errorf("a transaction holds %d leaves, under its bound of %d", largest, minLargestBatch)
	}
	fmt.Fprintf(&table, "\nThe largest batch that fits a transaction of 16,777,216 gas is %s leaves. LeanIMT's is %s.\n",
		grouped(largest), grouped(b.largestBatch(b.leanIMT)))

	old := string(must.Get(os.ReadFile(page)))
	if !tableInPage.MatchString(old) {
		t.Fatal("docs/gas.md lacks the comments that mark its table")
	}
	fresh := tableInPage.ReplaceAllString(old, "${1}"+table.String()+"${2}")
	if *update {
		fmt.Print(table.String())
		must.Do(os.WriteFile(page, []byte(fresh), 0o644))
	} else if fresh != old {
		t.Errorf("docs/gas.md is stale: run `make gas`. Measured:\n%s", &table)
	}
}
