package main

import "testing"

func TestProgressCountsBlocksAndNamesTheSearch(t *testing.T) {
	g := gauge{confirmations: 10}
	for i, step := range []struct {
		standing
		want work
	}{
		{standing{head: 1010, target: 5}, work{}},
		{standing{searching: true, scanned: 900, head: 1010, target: 5}, work{searchLabel, 0, 0}},
		{standing{searching: true, scanned: 300, head: 1010, target: 5}, work{searchLabel, 600, 0}},
		{standing{scanned: 200, head: 1010, target: 5}, work{catchUpLabel, 0, 800}},
		{standing{scanned: 600, head: 1010, target: 5}, work{catchUpLabel, 400, 800}},
		{standing{scanned: 100, head: 1010, target: 5}, work{catchUpLabel, 0, 900}},
		{standing{scanned: 1000, head: 1010, version: 3, target: 5}, work{catchUpLabel, 3, 5}},
		{standing{scanned: 1000, head: 1010, version: 5, target: 5}, work{}},
		{standing{ready: true, scanned: 1000, head: 1011, version: 5, target: 5}, work{}},
		{standing{scanned: 1020, head: 1210}, work{catchUpLabel, 0, 180}},
		{standing{scanned: 1100, head: 1210}, work{catchUpLabel, 80, 180}},
	} {
		if got := g.read(step.standing); got != step.want {
			t.Errorf("step %d: %+v, want %+v", i, got, step.want)
		}
	}
}
