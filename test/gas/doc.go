// Package gas is the test that measures Treeline beside zk-kit's trees: under Osaka rules on anvil, and under Amsterdam
// rules on go-ethereum's EVM, which also runs the lean trees and the clones under both.
// It fails when a cost passes its bound, or when a table in docs/gas.md is stale.
// "make gas" prints the tables and updates the page.
package gas
