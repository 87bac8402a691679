package atomicfile_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/treeline/treeline/internal/atomicfile"
	"github.com/treeline/treeline/internal/test/killed"
	"github.com/treeline/treeline/internal/test/must"
)

func TestWrite(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	must.Do(atomicfile.Write(path, strings.NewReader("old")))
	must.Do(os.Chmod(path, 0o640))
	must.Do(os.Symlink(path, link))
	must.Do(atomicfile.Write(link, strings.NewReader("new")))
	if atomicfile.Write(path, iotest.ErrReader(io.ErrUnexpectedEOF)) == nil {
		t.Error("a broken write succeeded")
	}
	content, mode, files := must.Get(os.ReadFile(path)), must.Get(os.Stat(path)).Mode(), must.Get(os.ReadDir(dir))
	if string(content) != "new" || mode != 0o640 || len(files) != 2 {
		t.Errorf("%q with mode %v, among %v", content, mode, files)
	}
}

func TestSweepTakesOnlyItsOwn(t *testing.T) {
	path := filepath.Join(t.TempDir(), "leaf[1]*")
	kept := []string{killed.Writing(path + "2")}
	for _, suffix := range []string{"", "20261219", ".tmp", ".partial"} {
		must.Do(os.WriteFile(path+suffix, nil, 0o600))
		kept = append(kept, path+suffix)
	}
	killed.Writing(path)
	killed.Writing(path)
	atomicfile.Sweep(path)
	for _, name := range kept {
		must.Get(os.Stat(name))
	}
	if left := must.Get(os.ReadDir(filepath.Dir(path))); len(left) != len(kept) {
		t.Errorf("left %v", left)
	}
}
