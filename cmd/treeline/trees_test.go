package main

import (
	"testing"

	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestTreeTakesTheNamesThatTheIndexerDoes(t *testing.T) {
	t.Setenv("TREELINE_INDEXER", indexertest.Forest(t, 2).URL)
	s := &stack{t: t}
	s.ok("status --json --tree semaphore:1", simchain.TreeName(simchain.Groups, 1))
	s.ok("status --json --tree privacy-pool", simchain.Pool.Hex())
	s.fails("status --tree privacy-pool-eth", "not published on chain 777")
}
