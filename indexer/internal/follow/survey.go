package follow

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
)

// The first survey holds up the start, so it waits less.
const surveyEvery, firstSurveyTimeout = 10 * time.Second, 2 * time.Second

// survey asks every node for its head, and leaves the active one if it trails: by many blocks, or
// by a block that another node had at the survey before. It returns the heads.
func (f *Follower) survey(ctx context.Context, earlierHeads map[*remote.Node]uint64, timeout time.Duration) map[*remote.Node]uint64 {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	nodes, heads := f.source.Nodes(), map[*remote.Node]uint64{}
	var asking sync.WaitGroup
	var mu sync.Mutex
	for _, node := range nodes {
		asking.Go(func() {
			if head, err := node.Head(ctx, cmp.Or(f.config.Tag, remote.Latest)); err == nil {
				mu.Lock()
				defer mu.Unlock()
				heads[node] = head.Number
			}
		})
	}
	asking.Wait()
	active, best := nodes[0], nodes[0]
	own, answered := heads[active]
	for _, node := range nodes {
		if trails := heads[node] > own+farBehind || earlierHeads[node] > own; answered && trails && heads[node] > heads[best] {
			best = node
		}
	}
	if best != active {
		f.log.Info("changed endpoint", "to", best.String(), "because", fmt.Sprintf("%s is %d blocks behind it", active, heads[best]-own))
		best.Prefer()
	}
	return heads
}
