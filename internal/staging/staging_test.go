package staging_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/staging"
	"github.com/treeline/treeline/internal/test/must"
)

func TestOthersWorkIsLeftAlone(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "tree")
	fill := func(string) error { t.Error("fill ran"); return nil }

	running := must.Get(kv.Open(dir + ".partial"))
	if err := staging.Build(dir, fill); !errors.Is(err, kv.ErrLocked) {
		t.Errorf("beside a running build: %v", err)
	}
	must.Do(errors.Join(running.Close(), os.RemoveAll(dir+".partial")))

	notes := filepath.Join(dir+".partial", "notes")
	must.Do(os.MkdirAll(notes, 0o755))
	if err := staging.Build(dir, fill); err == nil {
		t.Error("a user's folder was taken over")
	}
	must.Get(os.Stat(notes))
}
