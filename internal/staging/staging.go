// Package staging makes a database appear in its folder whole, or not at all.
package staging

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"

	"github.com/treeline/treeline/internal/kv"
)

// Build has fill make a database in a scratch folder, and then moves that to dir, which
// must be absent or empty. It may be a mount point. If fill fails, nothing is left.
func Build(dir string, fill func(scratch string) error) error {
	switch _, err := os.Stat(dir); {
	case err == nil:
		return buildInside(dir, fill)
	case errors.Is(err, os.ErrNotExist) && dir != "":
		return buildBeside(dir, fill)
	default:
		return err
	}
}

// buildBeside makes a new folder appear by one rename.
func buildBeside(dir string, fill func(scratch string) error) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	scratch := dir + ".partial"
	if err := discardLeftovers(scratch); err != nil {
		return err
	}
	if err := fill(scratch); err != nil {
		return errors.Join(err, os.RemoveAll(scratch))
	}
	// Unlike os.Rename, this replaces an empty folder.
	if err := syscall.Rename(scratch, dir); err != nil {
		return fmt.Errorf("the database is ready in %s, but cannot be renamed to %s: %w", scratch, dir, err)
	}
	return nil
}

var databaseFile = regexp.MustCompile(`^(LOCK|LOG(\.old)?|CURRENT(\.bak|\.\d+)?|MANIFEST-\d+|\d{6}\.(log|ldb))$`)

func foreign(entry os.DirEntry) bool { return !databaseFile.MatchString(entry.Name()) }

// discardLeftovers removes what a build that was killed has left, but not one
// that still runs, nor a folder that holds anything but a database.
func discardLeftovers(scratch string) error {
	entries, _ := os.ReadDir(scratch)
	if len(entries) == 0 {
		return nil
	}
	if _, err := os.Stat(filepath.Join(scratch, "LOCK")); err != nil || slices.ContainsFunc(entries, foreign) {
		return fmt.Errorf("%s is in the way: move it", scratch)
	}
	switch left, err := kv.Open(scratch); {
	case err == nil:
		_ = left.Close() // it is about to be removed
	case !errors.Is(err, kv.ErrDamaged):
		return err
	}
	return os.RemoveAll(scratch)
}
