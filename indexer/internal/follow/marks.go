package follow

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"golang.org/x/time/rate"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
)

// mark is why a tree is not ready, and how far its repair has come. Marks are not stored: the first pass after a start finds them again.
type mark struct {
	// These are what the last check, the logs and an inquiry have found. Each says more than the one before.
	fromCheck, fromLogs, fromInquiry error
	diverged                         bool
	// stopped, unless it is zero, is where a described tree stops fitting its contract's views.
	stopped stop

	// The rest is the loop's alone.

	made time.Time
	// wantsRepair means that reading logs may help, and repairing that a repair has the tree.
	wantsRepair, repairing bool
	// absentIn, unless it is 0, is a block in which the tree did not exist yet.
	absentIn uint64
	// differsIn is the goal of the last check that the tree has failed.
	differsIn uint64
	// rescanned means that the last rescan has come to its end, and all its logs have fitted.
	rescanned bool
	// warned means that the operator has been told.
	warned   bool
	attempts attempts
}

func (m *mark) reason() error {
	cause := cmp.Or(m.fromInquiry, m.fromLogs, m.fromCheck)
	if m.stopped == (stop{}) {
		return cause
	}
	return fmt.Errorf("%s: %w", m.stopped, cause)
}

func (m *mark) awaitsBackfill() bool { return errors.Is(m.fromCheck, errBackfilling) }

// marks has those of all trees. The loop changes them, and locks only for what others read.
type marks struct {
	log *slog.Logger
	// warnings keeps the log from getting a line for each of many trees.
	warnings *rate.Limiter

	mu       sync.Mutex
	trees    map[replica.Name]*mark
	diverged uint64
	// paused has the contracts that cannot be followed yet.
	paused map[common.Address]error
}

func newMarks(log *slog.Logger) *marks {
	const linesAtOnce = 10
	return &marks{log: log, warnings: rate.NewLimiter(rate.Every(time.Minute), linesAtOnce), trees: map[replica.Name]*mark{}, paused: map[common.Address]error{}}
}

// change edits a tree's mark, which it makes if need be.
func (s *marks) change(name replica.Name, edit func(*mark)) *mark {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.trees[name]
	if m == nil {
		m = &mark{made: time.Now(), attempts: attempts{since: time.Now()}}
		s.trees[name] = m
	}
	if m.diverged {
		s.diverged--
	}
	edit(m)
	if m.diverged {
		s.diverged++
	}
	return m
}

// untilChecked marks a tree, and leaves it to a later check to clear the mark or to ask for a repair.
func (s *marks) untilChecked(name replica.Name, reason error) *mark {
	return s.change(name, func(m *mark) {
		m.fromCheck = reason
		m.fromLogs = nil
		m.fromInquiry = nil
		m.stopped = stop{}
		m.wantsRepair = false
	})
}

// unanswered marks a tree whose views fail.
func (s *marks) unanswered(name replica.Name, at replica.Position, reason error) {
	s.untilChecked(name, reason)
	s.change(name, func(m *mark) { m.diverged = at.HasDiverged() })
}

// forRepair marks a tree that a check has found to differ from its contract. Nothing else starts a rescan.
func (s *marks) forRepair(name replica.Name, at replica.Position, reason error) *mark {
	return s.change(name, func(m *mark) {
		m.fromCheck = reason
		m.diverged = at.HasDiverged()
		m.wantsRepair = !m.awaitsBackfill()
	})
}

// explain marks the trees whose logs do not fit. An earlier reason stays, since later logs only fail for the same one.
func (s *marks) explain(misfits replica.Misfits) {
	for name, misfit := range misfits {
		s.change(name, func(m *mark) {
			m.fromLogs = cmp.Or(m.fromLogs, misfit)
			m.rescanned = false
		})
	}
}

// warn logs the marks that have outlasted a late log.
func (s *marks) warn() {
	for name, m := range s.trees {
		if m.warned || time.Since(m.made) < longestPause {
			continue
		}
		if !s.warnings.Allow() {
			return
		}
		m.warned = true
		s.log.Warn("a tree is not ready", "tree", name.String(), "error", m.reason(), "treesNotReady", len(s.trees))
	}
}

// eachOf visits the marked trees of some contracts.
func (s *marks) eachOf(contracts []*remote.Contract, visit func(replica.Name)) {
	addresses := addressesOf(contracts)
	for name := range s.trees {
		if slices.Contains(addresses, name.Address) {
			visit(name)
		}
	}
}

// stillHas is false once the tree has fitted, or has been rolled back.
func (s *marks) stillHas(t markedTree) bool { return s.trees[t.Name()] == t.mark }

func (s *marks) clear(name replica.Name) {
	m := s.trees[name]
	if m == nil {
		return
	}
	if m.warned {
		s.log.Info("a tree's trouble is over", "tree", name.String())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if m.diverged {
		s.diverged--
	}
	delete(s.trees, name)
}

func (s *marks) clearAll() {
	for name := range s.trees {
		s.clear(name)
	}
}

func (s *marks) setPaused(address common.Address, reason error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.paused[address] = reason
	if reason == nil {
		delete(s.paused, address)
	}
}

func (s *marks) hasDiverged(name replica.Name) bool {
	return s.trees[name] != nil && s.trees[name].diverged
}

func (s *marks) underRepair(name replica.Name) bool {
	m := s.trees[name]
	return m != nil && (m.repairing || m.awaitsBackfill())
}

func (s *marks) allUnderRepair() bool {
	for name, m := range s.trees {
		if !m.diverged && !s.underRepair(name) {
			return false
		}
	}
	return true
}

// allAwaitBackfill reports whether so many trees do, and at least one.
func (s *marks) allAwaitBackfill(count uint64) bool {
	waiting := uint64(0)
	for _, m := range s.trees {
		if m.awaitsBackfill() {
			waiting++
		}
	}
	return waiting >= max(count, 1)
}

func (s *marks) rescanned(name replica.Name) bool {
	return s.trees[name] != nil && s.trees[name].rescanned
}

// ofAll returns the reason of one mark if all of so many trees have one, unless all have diverged. No endpoint could cure that.
func (s *marks) ofAll(count uint64) error {
	if uint64(len(s.trees)) < count {
		return nil
	}
	for name, m := range s.trees {
		switch {
		case m.diverged:
		case count > 1:
			return fmt.Errorf("no tree is ready; tree %s: %w", name, m.reason())
		default:
			return m.reason()
		}
	}
	return nil
}

// Trouble returns why a tree is not ready although the follower may be, or nil.
func (f *Follower) Trouble(name replica.Name) error {
	f.marks.mu.Lock()
	defer f.marks.mu.Unlock()
	if m := f.marks.trees[name]; m != nil {
		return m.reason()
	}
	return nil
}

// Paused returns the contracts that were given and are not followed yet, with the reasons.
func (f *Follower) Paused() map[common.Address]error {
	f.marks.mu.Lock()
	defer f.marks.mu.Unlock()
	return maps.Clone(f.marks.paused)
}

// Marked counts the trees that have a mark, and those of them that have diverged. A paused contract counts as one tree.
func (f *Follower) Marked() (all, diverged uint64) {
	f.marks.mu.Lock()
	defer f.marks.mu.Unlock()
	return uint64(len(f.marks.trees) + len(f.marks.paused)), f.marks.diverged
}
