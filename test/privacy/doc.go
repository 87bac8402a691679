// Package privacy holds the SDK and the Go client to the rule of "Private proofs" in docs/api.md, by playing a dishonest indexer.
package privacy
