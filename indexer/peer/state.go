package peer

import (
	"math"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/tree/frontier"
)

const maxCheckpoints = 32

// state is all that a peer knows. It is a value: a change makes a new one.
type state struct {
	Identity chain.Identity  `json:"identity"`
	Index    uint64          `json:"index"`
	Position follow.Position `json:"position"`
	// Checkpoints is oldest first. The last is that of Position.
	Checkpoints []checkpoint `json:"checkpoints"`
}

// checkpoint is a version that the peer can go back to. It never changes.
type checkpoint struct {
	Mark follow.Mark `json:"mark"`
	// LeafChange is the latest change to the tracked slot.
	LeafChange follow.Mark        `json:"leafChange"`
	Frontier   *frontier.Frontier `json:"frontier"`
}

func (s state) tip() checkpoint { return s.Checkpoints[len(s.Checkpoints)-1] }

// endingWith returns the state that has only these checkpoints, and stands at the last.
func (s state) endingWith(checkpoints []checkpoint) state {
	s.Checkpoints = checkpoints
	tip := s.tip()
	s.Position = s.Position.Rewound(tip.Mark, tip.Frontier.Size(), tip.Frontier.Root())
	s.Position.NextBlock = tip.Mark.Block.Number
	return s
}

// withCheckpoint adds one. If there are too many then, it drops the one that
// leaves the smallest gap for its age, so gaps grow geometrically into the past.
// The oldest always stays. Only versions decide, never the tracked leaf.
func withCheckpoint(checkpoints []checkpoint, newest checkpoint) []checkpoint {
	all := append(slices.Clone(checkpoints), newest)
	if len(all) <= maxCheckpoints {
		return all
	}
	drop, least := 0, math.Inf(1)
	for i := 1; i < len(all)-1; i++ {
		before, after := all[i-1].Mark.Version, all[i+1].Mark.Version
		if gap := float64(after-before) / float64(newest.Mark.Version-after+1); gap < least {
			drop, least = i, gap
		}
	}
	return slices.Delete(all, drop, drop+1)
}
