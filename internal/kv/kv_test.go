package kv

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simdisk"
)

func put(db *DB, key, value string) error {
	var batch Batch
	batch.Put([]byte(key), []byte(value))
	return db.Write(&batch)
}

func requireValue(t *testing.T, db *DB, key, want string) {
	t.Helper()
	if got, err := must.Get(db.Snapshot()).Get([]byte(key)); err != nil || string(got) != want {
		t.Fatalf("%s is %q, not %q: %v", key, got, want, err)
	}
}

func TestCrashDuringCreation(t *testing.T) {
	for name, left := range map[string]map[string]string{
		"empty manifest": {"MANIFEST-000000": ""},
		"torn manifest":  {"MANIFEST-000000": "torn"},
		"empty pointer":  {"MANIFEST-000000": "whole", "CURRENT.0": ""},
		"torn pointer":   {"MANIFEST-000000": "whole", "CURRENT.0": "MANI"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			for file, content := range left {
				must.Do(os.WriteFile(filepath.Join(dir, file), []byte(content), 0o600))
			}
			for range 2 {
				db, err := Open(dir)
				if err != nil {
					t.Fatal(err)
				}
				must.Do(put(db, "a", "1"))
				requireValue(t, db, "a", "1")
				must.Do(db.Close())
			}
		})
	}
}

func TestLostPointerIsNotTakenForACrashDuringCreation(t *testing.T) {
	dir := t.TempDir()
	db := must.Get(Open(dir))
	must.Do(errors.Join(put(db, "a", "1"), db.Close()))
	current := filepath.Join(dir, "CURRENT")
	must.Do(os.Rename(current, current+"-away"))
	if _, err := Open(dir); !errors.Is(err, ErrDamaged) {
		t.Fatal(err)
	}
	must.Do(os.Rename(current+"-away", current))
	db = must.Get(Open(dir))
	requireValue(t, db, "a", "1")
	must.Do(db.Close())
}

func TestChecksumCoversKeyAndValue(t *testing.T) {
	db := must.Get(OpenStorage(simdisk.New(), 1<<10))
	must.Do(put(db, "a", "1"))
	sealed := must.Get(db.level.Get([]byte("a"), nil))
	for key, raw := range map[string][]byte{"a": append([]byte("2"), sealed[1:]...), "moved": sealed, "short": sealed[:3]} {
		must.Do(db.level.Put([]byte(key), raw, nil))
		snapshot := must.Get(db.Snapshot())
		_, getErr := snapshot.Get([]byte(key))
		scanErr := snapshot.Scan([]byte(key), []byte(key+"\x00"), func(_, _ []byte) error { return nil })
		if !errors.Is(getErr, ErrDamaged) || !errors.Is(scanErr, ErrDamaged) {
			t.Errorf("%s: Get gives %v, and Scan %v", key, getErr, scanErr)
		}
	}
	must.Do(db.Close())
}

func TestReopenAfterAFailedWrite(t *testing.T) {
	disk := simdisk.New()
	db := must.Get(OpenStorage(disk, 1<<10))
	must.Do(put(db, "a", "1"))
	earlier := must.Get(db.Snapshot())

	disk.SetFault(simdisk.Full)
	for _, err := range []error{put(db, "a", "2"), db.Reopen(), db.Reopen()} {
		if !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("on a full disk: %v", err)
		}
	}
	requireValue(t, db, "a", "1")
	if _, err := earlier.Get([]byte("a")); !errors.Is(err, ErrClosed) {
		t.Errorf("an earlier snapshot: %v", err)
	}

	disk.SetFault(simdisk.None)
	must.Do(errors.Join(db.Reopen(), put(db, "b", "3")))
	restarted := must.Get(OpenStorage(disk.PowerCut(1), 1<<10))
	requireValue(t, restarted, "a", "1")
	requireValue(t, restarted, "b", "3")
	must.Do(errors.Join(db.Close(), restarted.Close()))
}

func TestFolderStaysLockedUntilClose(t *testing.T) {
	dir := t.TempDir()
	db := must.Get(Open(dir))
	must.Do(db.Reopen())
	if _, err := Open(dir); !errors.Is(err, ErrLocked) {
		t.Errorf("a second Open: %v", err)
	}
	must.Do(db.Close())
	if err := put(db, "a", "1"); !errors.Is(err, ErrClosed) {
		t.Errorf("a write after Close: %v", err)
	}
	must.Do(must.Get(Open(dir)).Close())
}
