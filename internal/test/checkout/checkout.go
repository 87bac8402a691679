// Package checkout lets tests find the repository's files, and run the commands that a user would.
package checkout

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Path makes a path from the repository's root absolute.
func Path(path string) string {
	_, thisFile, _, _ := runtime.Caller(0)
	return filepath.Join(thisFile, "../../../..", path)
}

// Run runs a program in dir and returns its standard output. A failure ends the test.
func Run(t testing.TB, dir, program string, args ...string) string {
	t.Helper()
	var logs bytes.Buffer
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir, command.Stderr = dir, &logs
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%.300s: %v\n%s%s", command, err, output, &logs)
	}
	return string(output)
}
