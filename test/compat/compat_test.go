package compat

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/must"
)

var record = flag.String("record", "", "first add a record of the checkout, as the release with this `name`")

func TestMain(m *testing.M) {
	flag.Parse()
	if *record != "" {
		if err := os.Mkdir(folderOf(*record), 0o755); err != nil {
			fmt.Fprintln(os.Stderr, "a release is recorded only once:", err)
			os.Exit(1)
		}
	}
	binary.Main(m)
}

func folderOf(release string) string {
	return filepath.Join(checkout.Path("test/compat/testdata"), release)
}

// againstEachRelease calls compare with the path of a file in each record. With -record, present is the new record's file.
func againstEachRelease(t *testing.T, file string, present []byte, compare func(t *testing.T, released string)) {
	if *record != "" {
		must.Do(os.WriteFile(filepath.Join(folderOf(*record), file), present, 0o644))
	}
	for _, release := range must.Get(os.ReadDir(checkout.Path("test/compat/testdata"))) {
		t.Run(release.Name(), func(t *testing.T) { compare(t, filepath.Join(folderOf(release.Name()), file)) })
	}
}

func TestTheGoAPIHasNoIncompatibleChange(t *testing.T) {
	if *record != "" {
		t.Setenv("GOFLAGS", "-trimpath") // or the record would name this machine's folders
	}
	root := checkout.Path(".")
	present := filepath.Join(t.TempDir(), "go.apidiff")
	checkout.Run(t, root, "bin/apidiff", "-m", "-w", present, "github.com/treeline/treeline")
	againstEachRelease(t, "go.apidiff", must.Get(os.ReadFile(present)), func(t *testing.T, released string) {
		if broken := checkout.Run(t, root, "bin/apidiff", "-m", "-incompatible", released, present); broken != "" {
			t.Errorf("released programs would no longer compile:\n%s", broken)
		}
	})
}

// keep requires each line of a file, in every record, to be among the present ones.
func keep(t *testing.T, file string, present []string) {
	slices.Sort(present)
	againstEachRelease(t, file, []byte(strings.Join(present, "\n")+"\n"), func(t *testing.T, released string) {
		for line := range strings.Lines(string(must.Get(os.ReadFile(released)))) {
			line = strings.TrimSpace(line)
			if !slices.Contains(present, line) {
				t.Errorf("released, and now gone: %s", line)
			}
		}
	})
}
