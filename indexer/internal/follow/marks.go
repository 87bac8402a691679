package follow

import (
	"cmp"
	"fmt"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/internal/replica"
)

// mark is why a tree is not ready, and how far its repair has come. Marks are not stored: the first pass after a start finds them again.
type mark struct {
	// symptom is what the last check has found, cause what the logs have shown, and verdict what an inquiry has. Each says more than the one before.
	symptom, cause, verdict error
	diverged                bool

	// The rest is the loop's alone.

	// wantsRepair means that reading logs may help, and repairing that a repair has the tree.
	wantsRepair, repairing bool
	// fitted, unless it is 0, is a block in which the tree was right.
	fitted uint64
	// rescanned means that the last rescan has come to its end with no trouble.
	rescanned bool
	attempts  attempts
}

func (m *mark) reason() error { return cmp.Or(m.verdict, m.cause, m.symptom) }

// marks has those of all trees. The loop changes them, and locks only for what others read.
type marks struct {
	mu       sync.Mutex
	trees    map[replica.Name]*mark
	diverged uint64
	// paused has the contracts that cannot be followed yet.
	paused map[common.Address]error
}

func newMarks() *marks {
	return &marks{trees: map[replica.Name]*mark{}, paused: map[common.Address]error{}}
}

// change edits a tree's mark, which it makes if need be.
func (s *marks) change(name replica.Name, edit func(*mark)) *mark {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.trees[name]
	if m == nil {
		m = &mark{attempts: attempts{since: time.Now()}}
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

// set marks a tree for a reason that no repair can take away.
func (s *marks) set(name replica.Name, symptom error) *mark {
	return s.change(name, func(m *mark) {
		m.symptom = symptom
		m.cause, m.verdict = nil, nil
		m.wantsRepair = false
	})
}

// unanswered marks a tree whose views fail.
func (s *marks) unanswered(name replica.Name, at replica.Position, symptom error) {
	s.set(name, symptom)
	s.change(name, func(m *mark) { m.diverged = at.HasDiverged() })
}

// differs marks a tree for repair.
func (s *marks) differs(name replica.Name, at replica.Position, symptom error) {
	s.change(name, func(m *mark) {
		m.symptom = symptom
		m.diverged = at.HasDiverged()
		m.wantsRepair = true
	})
}

// blame marks a tree whose logs do not fit. An earlier cause stays, since later logs only follow from it.
func (s *marks) blame(name replica.Name, cause error) {
	s.change(name, func(m *mark) {
		m.cause = cmp.Or(m.cause, cause)
		m.rescanned = false
	})
}

func (s *marks) clear(name replica.Name) {
	m := s.trees[name]
	if m == nil {
		return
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
}

func (s *marks) hasDiverged(name replica.Name) bool {
	return s.trees[name] != nil && s.trees[name].diverged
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
		if !m.diverged && count > 1 {
			return fmt.Errorf("no tree is ready; tree %s: %w", name, m.reason())
		} else if !m.diverged {
			return m.reason()
		}
	}
	return nil
}

// Mark returns why a tree is not ready although the follower may be, or nil.
func (f *Follower) Mark(name replica.Name) error {
	f.marks.mu.Lock()
	defer f.marks.mu.Unlock()
	if m := f.marks.trees[name]; m != nil {
		return m.reason()
	}
	return nil
}

// Paused returns why a contract that was given is not followed yet, or nil.
func (f *Follower) Paused(address common.Address) error {
	f.marks.mu.Lock()
	defer f.marks.mu.Unlock()
	return f.marks.paused[address]
}

// Diverged counts the trees that are known to have.
func (f *Follower) Diverged() uint64 {
	f.marks.mu.Lock()
	defer f.marks.mu.Unlock()
	return f.marks.diverged
}
