package follow

import (
	"cmp"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/rpc"
)

const (
	// Logs often trail a new head by a moment, so one failed round is no cause for alarm.
	faultsUntilUnready = 3
	// staleAfter, plus the rest between rounds, is how long ago the last good round may have begun while ready.
	staleAfter = 10 * time.Second
)

// Health is how following goes, for all trees together.
type Health struct {
	// Ready means that a round reached the followed block a moment ago.
	Ready bool
	// Fault is why the last round failed, or nil.
	Fault error
	// Head is the block that the tag named, and Target the contract's state if there is just one tree.
	Head   uint64
	Target chain.State
	// Scanned is how far the logs have been read. While Searching for the first one, it goes down.
	Scanned   uint64
	Searching bool
	// Reorgs counts the times that served changes were rolled back.
	Reorgs uint64
}

// health is safe for concurrent use.
type health struct {
	log  *slog.Logger
	pool *rpc.Pool

	mu     sync.Mutex
	shown  Health
	faults int       // in a row
	synced time.Time // when the goal that was last reached was asked for
	rest   time.Duration
}

// Health returns how following goes.
func (f *Follower) Health() Health {
	h := f.health
	h.mu.Lock()
	defer h.mu.Unlock()
	shown := h.shown
	if waiting := h.pool.Waiting(); waiting != nil {
		shown.Fault = waiting
		return shown
	}
	shown.Ready = h.faults < faultsUntilUnready && time.Since(h.synced) < h.rest+staleAfter
	if !shown.Ready {
		shown.Fault = cmp.Or(shown.Fault, h.pool.Paused())
	}
	if !shown.Ready && shown.Fault == nil && !h.synced.IsZero() && shown.Scanned+nearBlocks >= shown.Head {
		shown.Fault = fmt.Errorf("the last round that succeeded began %s ago", time.Since(h.synced).Round(time.Second))
	}
	return shown
}

func (h *health) succeeded(asked time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.synced.IsZero() || h.faults >= faultsUntilUnready {
		h.log.Info("in sync", "head", h.shown.Head)
	}
	h.shown.Fault = nil
	h.faults = 0
	h.synced = asked
}

func (h *health) failed(fault error) {
	const faultsPerReminder = 20
	h.mu.Lock()
	defer h.mu.Unlock()
	h.shown.Fault = fault
	h.faults++
	if h.faults == 1 {
		h.log.Warn("sync failed, retrying", "error", fault)
	} else if h.faults%faultsPerReminder == faultsUntilUnready {
		h.log.Error("sync is stalled; the last confirmed state stands", "error", fault, "attempts", h.faults)
	}
}

// reset makes the follower unready until a round has succeeded.
func (h *health) reset() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.synced = time.Time{}
}

// steady reports whether the last round has succeeded.
func (h *health) steady() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.faults == 0 && !h.synced.IsZero()
}

func (h *health) resting(rest time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.rest = rest
}

func (h *health) update(edit func(*Health)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	edit(&h.shown)
}

func (h *health) scanned(block uint64) {
	h.update(func(h *Health) {
		h.Scanned = block
		h.Searching = false
	})
}

func (h *health) searching(pasts remote.Pasts) {
	var block uint64
	for _, past := range pasts {
		if !past.Found {
			block = max(block, past.Block)
		}
	}
	if block > 0 {
		h.update(func(h *Health) {
			h.Scanned = block
			h.Searching = true
		})
	}
}
