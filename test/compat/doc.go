// Package compat compares what programs are written against with the last release: the exported
// Go API, the contract ABIs, the flags and the routes. `make baseline` records a new release.
package compat
