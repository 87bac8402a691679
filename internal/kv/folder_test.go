package kv

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simdisk"
)

func TestTheUsersFilesAreLeftAlone(t *testing.T) {
	const text = "started at noon\n"
	theirs := map[string]string{
		"20261219.log": text, "20261220.log": "", "1.log": text, "000700.log": text, "2026.tmp": text, "20261219.ldb": text, "LOG": text,
	}
	for _, synced := range []bool{false, true} {
		dir := t.TempDir()
		if synced {
			db := must.Get(Open(dir))
			must.Do(errors.Join(put(db, "a", "1"), db.Close()))
		}
		for name, content := range theirs {
			must.Do(os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
		}
		db := must.Get(Open(dir))
		must.Do(errors.Join(put(db, "b", "2"), db.Reopen()))
		if requireValue(t, db, "b", "2"); synced {
			requireValue(t, db, "a", "1")
		}
		must.Do(errors.Join(db.SetAside(), db.Reopen()))
		requireValue(t, db, "b", "")
		must.Do(db.Close())
		for name, content := range theirs {
			if got, err := os.ReadFile(filepath.Join(dir, name)); err != nil || string(got) != content {
				t.Errorf("%s holds %q: %v", name, got, err)
			}
		}
		aside := must.Get(Open(filepath.Join(dir, AsideFolder)))
		requireValue(t, aside, "b", "2")
		must.Do(aside.Close())
	}
}

func TestAUsersFileWithANameThatIsNeededIsNamed(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "000001.log")
	must.Do(os.WriteFile(path, []byte("the user's own\n"), 0o600))
	db, err := Open(dir)
	if err == nil {
		defer db.Close()
		err = db.Reopen()
	}
	if err == nil || !strings.Contains(err.Error(), path) || len(must.Get(os.ReadFile(path))) == 0 {
		t.Error(err)
	}
}

func TestAFullDiskCanStillBeRead(t *testing.T) {
	disk := simdisk.New()
	db := must.Get(OpenStorage(disk, 1<<10))
	must.Do(errors.Join(put(db, "a", "1"), db.Close()))
	disk.SetFault(simdisk.Full)
	db = must.Get(OpenStorage(disk, 1<<10))
	if requireValue(t, db, "a", "1"); put(db, "b", "2") == nil {
		t.Error("it wrote")
	}
	disk.SetFault(simdisk.None)
	must.Do(errors.Join(db.Reopen(), put(db, "b", "2"), db.Close()))
}
