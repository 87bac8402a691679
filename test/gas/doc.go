// Package gas is the test that measures Treeline beside zk-kit's trees on one anvil. It fails when a cost passes its
// bound, or when the table in docs/gas.md is stale. "make gas" prints the table and updates the page.
package gas
