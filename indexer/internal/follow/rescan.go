package follow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// rescan is one attempt at some marked trees. It drops what they have unconfirmed from a block on, and reads their logs from there.
// For a tree, the attempt ends at the first log that does not fit.
type rescan struct {
	trees               []markedTree
	next                uint64
	thorough, passQuiet bool
	// started is zero until the first batch is committed.
	started time.Time
	pruned  error
	// found is when it has last come upon a change, or else when it started.
	found time.Time

	node  *remote.Node
	batch *batch
	err   error
}

func newRescan() *rescan { return &rescan{next: math.MaxUint64, passQuiet: true} }

func (s *rescan) include(t markedTree, from uint64, readsQuietBlocks bool) {
	s.trees = append(s.trees, t)
	t.mark.repairing = true
	s.next = min(s.next, from)
	s.thorough = s.thorough || t.mark.attempts.count > 0
	s.passQuiet = s.passQuiet && !readsQuietBlocks
}

func (s *rescan) fetch(ctx context.Context, at *step) {
	var trees []remote.Tree
	for _, t := range s.trees {
		trees = append(trees, t.Tree)
	}
	s.node = at.node
	s.batch, s.err = at.nextBatch(ctx, remote.Reading{
		Contracts: remote.NarrowedTo(trees), Blocks: logs.Range{First: s.next}, Thorough: s.thorough, PassQuiet: s.passQuiet,
	})
}

func (s *rescan) commit(ctx context.Context, r *round) (outcome, error) {
	s.trees = slices.DeleteFunc(s.trees, func(t markedTree) bool { return !r.follower.marks.stillHas(t) })
	var misfits replica.Misfits
	if s.err == nil && len(s.trees) > 0 {
		var err error
		if misfits, err = s.apply(ctx, r); err != nil {
			return tryLater, err
		}
	}
	othersWait := len(r.follower.source.Nodes()) > 1
	var going []markedTree
	var err error
	for _, t := range s.trees {
		misfit := misfits[t.Name()]
		switch {
		case s.err != nil:
			err = errors.Join(err, s.end(r, t, s.err))
		case misfit != nil || s.batch.last:
			t.mark.attempts.stoppedAt(misfit)
			err = errors.Join(err, s.end(r, t, cmp.Or(s.pruned, misfit)))
		case othersWait && time.Since(s.found) > t.mark.attempts.turn(s.node):
			t.mark.attempts.lengthenTurn(s.node)
			err = errors.Join(err, s.end(r, t, fmt.Errorf("%s is slow to give its logs, so the next endpoint is asked", s.node)))
		default:
			going = append(going, t)
		}
	}
	s.trees = going
	if len(going) == 0 {
		return finished, err
	}
	return goOn, err
}

func (s *rescan) apply(ctx context.Context, r *round) (replica.Misfits, error) {
	if s.started.IsZero() {
		if err := s.dropUnconfirmed(r); err != nil {
			return nil, err
		}
		s.started = time.Now()
		s.found = s.started
	}
	s.noteMoved()
	misfits, err := r.apply(ctx, s.batch, r.progress)
	if err != nil {
		return nil, err
	}
	if s.batch.words > 0 {
		s.found = time.Now()
	}
	s.next = s.batch.through + 1
	s.pruned = cmp.Or(s.pruned, s.batch.pruned)
	for _, t := range s.trees {
		if nameless := s.batch.byName[replica.Name{Address: t.Address}]; t.ID != "" && nameless != nil && nameless.malformed != nil {
			misfits[t.Name()] = nameless.malformed // it may be of any of the contract's trees
		}
	}
	return misfits, nil
}

// dropUnconfirmed needs no proof, since nothing of it was served.
func (s *rescan) dropUnconfirmed(r *round) error {
	rollback := replica.Rollback{After: before(s.next, 1), KeepConfirmed: true}
	for _, t := range s.trees {
		at, _, err := r.replica.Position(t.Name())
		if err != nil {
			return rpc.Final(err)
		}
		if at.Confirmed < at.Version && at.Anchor.Number > rollback.After && !at.HasDiverged() {
			rollback.Trees = append(rollback.Trees, t.Name())
		}
	}
	if len(rollback.Trees) == 0 {
		return nil
	}
	_, err := r.replica.RollBack(rollback, r.progress)
	return rpc.Final(err)
}

// noteMoved keeps a hint, for the inquiry, that a confirmed change is in another block than the tree has it in.
func (s *rescan) noteMoved() {
	for _, t := range s.trees {
		logged := s.batch.byName[t.Name()]
		for i := 0; logged != nil && i < len(logged.changes); i++ {
			if change := &logged.changes[i]; t.confirmed.Place().Moved(change, t.Versioned()) {
				t.mark.attempts.moved = change.Block.Number
			}
		}
	}
}

// end hands a tree back to the loop, whose next check says whether it fits.
func (s *rescan) end(r *round, t markedTree, reason error) error {
	f, m := r.follower, t.mark
	m.repairing = false
	m.attempts.triedOn = s.node
	m.rescanned = reason == nil
	f.marks.change(t.Name(), func(m *mark) { m.fromLogs = reason })
	f.due.add(t.Name())

	tip, _, err := r.replica.Position(t.Name())
	// Where inserts have no index, new logs fit any tip, so a later one shows nothing.
	if tip.Version <= m.attempts.version || t.Protocol.Traits().Unindexed {
		m.attempts.end(tip, time.Since(cmp.Or(s.started, time.Now())), len(f.source.Nodes()), t.Described())
		return rpc.Final(err)
	}
	m.attempts = attempts{since: time.Now(), triedOn: s.node}
	if reason == nil { // this node has given what another has not
		s.node.Prefer()
	}
	return nil
}
