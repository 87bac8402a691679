package main

import (
	"testing"

	"github.com/treeline/treeline/indexer"
)

func TestCatchUpOfManyTreesCountsBlocksFromTheFirstSeen(t *testing.T) {
	var status indexer.Status
	measure := catchUpOf(func() indexer.Status { return status }, 1, 10)
	for _, c := range []struct {
		block, head     uint64
		ready           bool
		reached, target uint64
	}{
		{0, 0, false, 0, 0},
		{9000, 9110, false, 0, 100},
		{9050, 9110, false, 50, 100},
		{9100, 9111, true, 0, 0},
		{9120, 9310, false, 20, 200},
	} {
		status = indexer.Status{Trees: 3, Block: c.block, HeadBlock: c.head, Ready: c.ready}
		if reached, target := measure(); reached != c.reached || target != c.target {
			t.Errorf("%+v: got %d of %d", c, reached, target)
		}
	}
}
