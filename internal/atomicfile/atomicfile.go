// Package atomicfile replaces a file whole or not at all, and clears up after a writer that was killed.
package atomicfile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// Write makes content the file at path, or at the end of its links. A file that is replaced
// keeps its permissions, and a new one is private.
func Write(path string, content io.Reader) error {
	path = resolve(path)
	draft, err := os.CreateTemp(filepath.Dir(path), draftPattern(path))
	if err != nil {
		return err
	}
	err = errors.Join(fill(draft, path, content), draft.Close())
	if err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		_ = os.Remove(draft.Name()) // or else Sweep will
	}
	return err
}

func fill(draft *os.File, path string, content io.Reader) error {
	if _, err := io.Copy(draft, content); err != nil {
		return err
	}
	if old, err := os.Stat(path); err == nil {
		_ = draft.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	return draft.Sync()
}

// Sweep removes the temporary files of earlier Writes to path, as far as it can. Call it at
// the start: a Write to the same path that is still running fails, and changes nothing.
func Sweep(path string) {
	path = resolve(path)
	dir, pattern := filepath.Dir(path), draftPattern(path)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if ours, _ := filepath.Match(pattern, entry.Name()); ours && entry.Type().IsRegular() {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// draftPattern holds a hash of the file's name, so that it matches neither a user's
// copy such as leaf.state2, nor the draft of another file.
func draftPattern(path string) string {
	name := sha256.Sum256([]byte(filepath.Base(path)))
	return fmt.Sprintf(".treeline-%x-*.tmp", name[:8])
}

func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}
