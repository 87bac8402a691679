package follow

import (
	"context"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/rpc"
)

const (
	// A pace is believed once it has been seen leastGaps times. It is the shortest of the last keptGaps, since slots are missed.
	leastGaps, keptGaps = 3, 8
	longestRest         = 12 * time.Second
	// Each block that is there at the first asking makes the next asking this much earlier.
	boldness = 150 * time.Millisecond
)

// schedule learns when the next block is due, where no poll interval is given.
type schedule struct {
	head remote.Header
	gaps []time.Duration
	// delay is how long after its own time a block is there, by our clock.
	delay time.Duration
	// early means that the block was asked for when it was due, and was not there.
	early bool
}

// observe notes the head of a round. A tag moves by many blocks at once, so its steps are what counts.
func (s *schedule) observe(head remote.Header, seen time.Time, tagged bool) {
	if head.Number <= s.head.Number && !s.head.Time.IsZero() && head.Number+nearBlocks > s.head.Number {
		s.early = s.early || !seen.Before(s.due())
		return
	}
	switch delay := seen.Sub(head.Time); {
	case s.pace() == 0:
		s.delay = delay
	case s.early:
		s.delay = (s.delay + delay) / 2
	default:
		s.delay = min(s.delay, delay) - boldness
	}
	if head.Time.IsZero() || s.head.Time.IsZero() || head.Number <= s.head.Number {
		s.gaps = nil
	} else {
		gap := head.Time.Sub(s.head.Time)
		if !tagged {
			gap /= time.Duration(head.Number - s.head.Number)
		}
		s.gaps = append(s.gaps[max(len(s.gaps)+1-keptGaps, 0):], gap)
	}
	s.head = head
	s.early = false
}

// pace is 0 unless blocks come steadily, and less often than polls would.
func (s *schedule) pace() time.Duration {
	if len(s.gaps) < leastGaps || slices.Min(s.gaps) < 2*DefaultPoll {
		return 0
	}
	return slices.Min(s.gaps)
}

func (s *schedule) due() time.Time { return s.head.Time.Add(s.pace() + s.delay) }

// timed reports whether rounds go by the schedule. A development chain mines on demand.
func (f *Follower) timed() bool {
	return f.schedule != nil && f.schedule.pace() > 0 && !rpc.Development(f.chainID)
}

// rest waits until the round after one that succeeded: for a poll, or until the next block is due.
// A new head from a subscription cuts that short. So does a request that waits for a check, but not to less than a poll.
func (f *Follower) rest(ctx context.Context, started time.Time) {
	poll := f.config.Poll - time.Since(started)
	pause := poll
	if f.timed() {
		pause = max(poll, min(time.Until(f.schedule.due()), longestRest))
	}
	f.health.resting(max(pause, f.config.Poll))

	var heads <-chan struct{}
	if f.schedule != nil && !f.config.tagged() && (f.timed() || rpc.Development(f.chainID)) {
		heads = f.source.Pool().NewHeads()
	}
	end := time.Now().Add(pause)
	if woken := f.wait(ctx, poll, heads, nil); !woken && pause > poll {
		f.wait(ctx, time.Until(end), heads, f.due.awaited)
	}
}
