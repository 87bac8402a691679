package binary

import (
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/treeline/treeline/internal/test/checkout"
)

// Program is the path of a build of the treeline command.
type Program string

// Current returns the build of the working tree.
func Current(t testing.TB) Program {
	t.Helper()
	return Program(Path(t))
}

// OfCommit returns the build of a commit of this repository, which it makes once. It is not safe for concurrent use.
func OfCommit(t testing.TB, commit string) Program {
	t.Helper()
	path := Path(t) + "-" + url.PathEscape(commit)
	if _, err := os.Stat(path); err == nil {
		return Program(path)
	}
	source := t.TempDir()
	archive := filepath.Join(source, "source.tar")
	checkout.Run(t, checkout.Path("."), "git", "archive", "--output", archive, commit)
	checkout.Run(t, source, "tar", "-xf", archive)
	// Without debug information, it links in half the time.
	checkout.Run(t, source, "go", "build", "-ldflags=-s -w", "-buildvcs=false", "-o", path, "./cmd/treeline")
	return Program(path)
}
