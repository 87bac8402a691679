// Package protocols runs the indexer against a contract of each built-in kind and of each described project, on anvil.
// Every one passes the suite in conformance_test.go: add a new one to kinds_test.go.
package protocols
