package main

import (
	"strings"
	"testing"
)

func TestALeanExportSuggestsLeanOnlyWithoutIt(t *testing.T) {
	s := newStack(t, "--depth 3")
	build := "build " + s.file(`[["1","2"],["3"]]`)
	s.says(build, "with --lean")
	if _, stderr, status := s.run(t.Context(), build+" --lean"); status != 0 || strings.Contains(stderr, "LeanIMT") {
		t.Errorf("status %d, stderr %q", status, stderr)
	}
}
