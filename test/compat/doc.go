// Package compat compares what programs are written against with every release: the exported Go API,
// the contract ABIs, the flags and the routes. testdata has a folder for each release, named after
// its commit. `make baseline` adds one. bytecode has released contracts, which the Go code must still work with.
package compat
