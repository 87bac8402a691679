// Package treelinetest runs a chain, a tree and an indexer inside a Go test.
//
//	chain := treelinetest.InProcess(t) // or Anvil(t)
//	members := chain.Deploy(registry.DefaultParams())
//	indexer := chain.Index(members.Address())
//	members.Insert(t.Context(), field.FromUint64(42))
//	indexer.Wait()
//	proof, err := indexer.Proof(t.Context(), 0)
//
// Everything listens on a free loopback port, and stops when the test ends.
// A failure ends the test, so call the kit from the test's own goroutine.
package treelinetest
