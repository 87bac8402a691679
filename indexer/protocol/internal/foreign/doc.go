// Package foreign has the bindings of other people's contracts. Each is generated from the Solidity file
// of its name in this folder, which declares only what a mirror reads.
package foreign

//go:generate node ../../../../tools/bindings/foreign.js
