package staging_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/staging"
	"github.com/treeline/treeline/internal/test/must"
)

// volume is a folder as a new file system has it.
func volume(t *testing.T) string {
	dir := t.TempDir()
	must.Do(os.Mkdir(filepath.Join(dir, "lost+found"), 0o700))
	return dir
}

func names(dir string) (all []string) {
	for _, entry := range must.Get(os.ReadDir(dir)) {
		all = append(all, entry.Name())
	}
	return all
}

func create(dir string) error { return must.Get(kv.Open(dir)).Close() }

func TestAFolderThatExistsIsFilledFromWithin(t *testing.T) {
	dir := volume(t)
	before, beside := must.Get(os.Stat(dir)), names(filepath.Dir(dir))
	must.Do(staging.Build(dir, func(scratch string) error {
		if now := names(filepath.Dir(dir)); !slices.Equal(now, beside) {
			t.Errorf("the parent holds %q", now)
		}
		_, opening := kv.Open(dir)
		if building := staging.Build(dir, create); !errors.Is(opening, kv.ErrLocked) || !errors.Is(building, kv.ErrLocked) {
			t.Errorf("meanwhile, opening gives %v, and building %v", opening, building)
		}
		return create(scratch)
	}))
	if held := names(dir); !os.SameFile(before, must.Get(os.Stat(dir))) || !slices.Contains(held, "CURRENT") || !slices.Contains(held, "lost+found") {
		t.Errorf("the folder was replaced, or is incomplete: %q", held)
	}
	must.Do(create(dir))
	if err := staging.Build(dir, create); err == nil {
		t.Error("a finished database was replaced")
	}
}

func TestAFailureLeavesTheFolderAsItWas(t *testing.T) {
	dir, failure := volume(t), errors.New("bad data")
	err := staging.Build(dir, func(scratch string) error { return errors.Join(create(scratch), failure) })
	if held := names(dir); !errors.Is(err, failure) || len(held) != 1 {
		t.Errorf("%v; the folder holds %q", err, held)
	}
}

// killedBuild dies after the fill, and returns the folder with the files that were still to be moved.
func killedBuild(t *testing.T) (dir string, files []string) {
	dir = volume(t)
	var build sync.WaitGroup
	build.Go(func() {
		_ = staging.Build(dir, func(scratch string) error {
			must.Do(create(scratch))
			files = names(scratch)
			runtime.Goexit()
			return nil
		})
	})
	build.Wait()
	return dir, files
}

func TestAKilledBuildNeverOpensAndCanBeRepeated(t *testing.T) {
	for moved, total := 0, 1; moved <= total; moved++ {
		dir, files := killedBuild(t)
		total = len(files)
		for _, name := range files[:moved] {
			must.Do(os.Rename(filepath.Join(dir, kv.UnfinishedFolder, name), filepath.Join(dir, name)))
		}
		if _, err := kv.Open(dir); !errors.Is(err, kv.ErrUnfinished) {
			t.Fatalf("with %q moved, opening gives %v", files[:moved], err)
		}
		must.Do(staging.Build(dir, func(scratch string) error {
			if held := slices.Concat(names(dir), names(scratch)); slices.Contains(held, "CURRENT") {
				t.Errorf("the second build starts with %q", held)
			}
			return create(scratch)
		}))
		must.Do(create(dir))
	}
}

func TestAUsersFileAmongLeftoversIsKept(t *testing.T) {
	for _, name := range []string{"notes", kv.UnfinishedFolder + "/notes"} {
		dir, _ := killedBuild(t)
		must.Do(os.WriteFile(filepath.Join(dir, name), nil, 0o600))
		if err := staging.Build(dir, create); err == nil {
			t.Errorf("a folder with %s was taken over", name)
		}
		must.Get(os.Stat(filepath.Join(dir, name)))
	}
}
