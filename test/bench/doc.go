// Package bench measures Treeline's speed beside its peers. `make bench` runs it.
package bench
