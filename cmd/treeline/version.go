package main

import (
	"runtime/debug"

	"github.com/urfave/cli/v2"
)

// version is set by -ldflags "-X main.version=...".
var version string

// The library's own flag also takes -v, which people type for verbose.
func init() { cli.VersionFlag = &cli.BoolFlag{Name: "version", Usage: "print the version"} }

// release falls back on what Go records: the module's tag, or a pseudo-version with the commit.
func release() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}
