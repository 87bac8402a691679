// Package browser tests the explorer in headless Chromium, which must be on PATH.
package browser
