// Package bench measures Treeline's speed beside its peers, and beside its last release. `make bench` runs it.
package bench
