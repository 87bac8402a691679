// Package sample gives tests the committed sample of a storage format.
package sample

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
)

// Copy returns a scratch copy of the folder dir. A sample is written once, by
// the release that introduces its format: with NEW_SAMPLES=1 in the environment,
// create fills a folder that does not exist yet.
func Copy(t testing.TB, dir string, create func(dir string)) string {
	t.Helper()
	if _, err := os.Stat(dir); err != nil && os.Getenv("NEW_SAMPLES") != "" {
		must.Do(os.MkdirAll(dir, 0o755))
		create(dir)
		for _, transient := range []string{"LOCK", "LOG", "CURRENT.bak"} { // LevelDB's
			must.Do(os.RemoveAll(filepath.Join(dir, transient)))
		}
	}
	scratch := t.TempDir()
	if err := os.CopyFS(scratch, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	return scratch
}
