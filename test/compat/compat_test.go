package compat

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
)

var update = flag.Bool("update", false, "record the baselines instead of comparing with them")

func TestMain(m *testing.M) { binary.Main(m) }

func TestTheGoAPIHasNoIncompatibleChange(t *testing.T) {
	const module = "github.com/treeline/treeline"
	root, baseline := checkout.Path("."), checkout.Path("test/compat/testdata/go.apidiff")
	if *update {
		t.Setenv("GOFLAGS", "-trimpath") // or the record would name this machine's folders
		checkout.Run(t, root, "bin/apidiff", "-m", "-w", baseline, module)
	}
	if broken := checkout.Run(t, root, "bin/apidiff", "-m", "-incompatible", baseline, module); broken != "" {
		t.Errorf("released programs would no longer compile:\n%s", broken)
	}
}

// keep requires each line of a baseline to be among the present ones.
func keep(t *testing.T, baseline string, present []string) {
	t.Helper()
	if slices.Sort(present); *update {
		must.Do(os.WriteFile(baseline, []byte(strings.Join(present, "\n")+"\n"), 0o644))
	}
	for line := range strings.Lines(string(must.Get(os.ReadFile(baseline)))) {
		if line = strings.TrimSpace(line); !slices.Contains(present, line) {
			t.Errorf("released, and now gone: %s", line)
		}
	}
}
