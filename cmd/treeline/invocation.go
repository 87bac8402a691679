package main

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
)

// builtByGoRun matches the two places where `go run` keeps a binary: its work folder and the build cache.
var builtByGoRun = regexp.MustCompile(`(/go-build\d+/b\d+/exe|/[0-9a-f]{64}-d)/[^/]+$`)

// invocation returns the words that start this program again, the way the user started it.
func invocation() string {
	build, _ := debug.ReadBuildInfo()
	return invocationOf(os.Args[0], build)
}

func invocationOf(arg0 string, build *debug.BuildInfo) string {
	if build == nil || !builtByGoRun.MatchString(filepath.ToSlash(arg0)) {
		return shellWord(arg0)
	}
	if build.Main.Sum != "" { // only a downloaded module has one
		return "go run " + build.Path + "@" + build.Main.Version
	}
	relative := "." + strings.TrimPrefix(build.Path, build.Main.Path)
	if _, err := os.Stat(relative); err == nil {
		return "go run " + relative
	}
	return "go run " + build.Path
}

func shellWord(word string) string {
	if !strings.ContainsAny(word, " \t'\"$&;()<>|*?[]#`!") {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
