package simchain

import (
	"log/slog"
	"net/http"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
)

// Quiet is a logger that discards everything.
var Quiet = slog.New(slog.DiscardHandler)

// Source returns a source that reaches the contract through transport, in the
// process. The URLs are never dialled, and one is made up if none is given.
func Source(transport http.RoundTripper, urls ...string) *source.Source {
	return SourceOf(nil, transport, urls...)
}

// SourceOf is Source for other contracts, if any are given.
func SourceOf(contracts []source.Contract, transport http.RoundTripper, urls ...string) *source.Source {
	if len(urls) == 0 {
		urls = []string{"http://endpoint.invalid"}
	}
	return must.Get(source.New(source.Config{URLs: urls, Contract: Contract, Contracts: contracts, Transport: transport, Logger: Quiet}))
}
