// Package browsertest tests the explorer in headless Chromium, which must be on PATH.
package browsertest
