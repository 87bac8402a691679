// Package protocols runs the indexer against a contract of each built-in kind, on anvil.
// Every kind passes the suite in conformance_test.go: add a new one to kinds_test.go.
package protocols
