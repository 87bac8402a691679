// Package e2e tests the real binary on anvil, the way a user runs it.
package e2e
