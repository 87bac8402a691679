package staging

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/treeline/treeline/internal/kv"
)

// buildInside fills a folder that may be a mount point, so it neither renames it nor writes beside it.
// No database opens in dir while the scratch folder exists. Removing that is the commit.
func buildInside(dir string, fill func(scratch string) error) error {
	// Locking makes files, so a folder of the user's is refused first.
	if err := checkFree(dir); err != nil {
		return err
	}
	lock, err := kv.Lock(dir)
	if err != nil {
		return fmt.Errorf("open %s: %w", dir, err)
	}
	defer lock.Close()
	if err := checkFree(dir); err != nil {
		return err
	}
	scratch := filepath.Join(dir, kv.UnfinishedFolder)
	if err := restart(dir, scratch); err != nil {
		return err
	}
	if err = fill(scratch); err == nil {
		err = moveUp(scratch, dir)
	}
	if err != nil {
		return errors.Join(err, abandon(dir, scratch))
	}
	if err := os.RemoveAll(scratch); err != nil {
		return err
	}
	return syncFolder(dir)
}

// checkFree accepts an empty folder, and one with only what a killed build leaves.
func checkFree(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	scratch, err := os.ReadDir(filepath.Join(dir, kv.UnfinishedFolder))
	killed := err == nil && !slices.ContainsFunc(scratch, foreign)
	for _, entry := range entries {
		info, err := entry.Info()
		switch name := entry.Name(); {
		case name == "lost+found" && entry.IsDir():
		case ofLock(name) && err == nil && info.Size() == 0:
		case killed && (name == kv.UnfinishedFolder || !foreign(entry)):
		default:
			return fmt.Errorf("%s is not empty: name a new folder", dir)
		}
	}
	return nil
}

// ofLock reports whether locking a folder makes this file.
func ofLock(name string) bool { return name == "LOCK" || name == "LOG" }

// restart leaves an empty scratch folder, and no database around it.
func restart(dir, scratch string) error {
	if err := os.MkdirAll(scratch, 0o755); err != nil {
		return err
	}
	for _, folder := range []string{dir, scratch} {
		names, err := databaseFiles(folder)
		for _, name := range names {
			err = cmp.Or(err, os.Remove(filepath.Join(folder, name)))
		}
		if err != nil {
			return err
		}
	}
	return syncFolder(dir)
}

// abandon removes the scratch folder only once it has nothing left to guard.
func abandon(dir, scratch string) error {
	if err := restart(dir, scratch); err != nil {
		return err
	}
	return errors.Join(os.RemoveAll(scratch), os.Remove(filepath.Join(dir, "LOG")), os.Remove(filepath.Join(dir, "LOCK")))
}

func moveUp(scratch, dir string) error {
	names, err := databaseFiles(scratch)
	if err != nil {
		return err
	}
	// CURRENT goes last, so that a part does not pass for the whole even if someone deletes the scratch folder.
	for _, last := range []bool{false, true} {
		for _, name := range names {
			if strings.HasPrefix(name, "CURRENT") != last {
				continue
			}
			if err := os.Rename(filepath.Join(scratch, name), filepath.Join(dir, name)); err != nil {
				return err
			}
		}
	}
	return syncFolder(dir)
}

// databaseFiles leaves out those of the lock.
func databaseFiles(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if !foreign(entry) && !ofLock(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

func syncFolder(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	// Some network file systems cannot sync a folder.
	if err := folder.Sync(); !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}
