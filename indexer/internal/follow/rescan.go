package follow

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// rescan is one attempt at some marked trees. It drops what they have unconfirmed from a block on, and reads their logs from there.
// A tree leaves it at its first trouble.
type rescan struct {
	trees               []troubled
	next                uint64
	thorough, passQuiet bool
	// started is zero until the first batch is committed.
	started time.Time
	pruned  error

	node  *remote.Node
	batch *batch
	err   error
}

func (s *rescan) include(t troubled, from uint64, readAll bool) {
	s.trees = append(s.trees, t)
	s.next = min(s.next, from)
	s.passQuiet = s.passQuiet && !readAll
	t.mark.attempts.moved = 0
}

func (s *rescan) fetch(ctx context.Context, at step) {
	var trees []remote.Tree
	for _, t := range s.trees {
		trees = append(trees, t.Tree)
	}
	s.node = at.node
	s.batch, s.err = at.firstBatch(ctx, remote.Reading{
		Contracts: narrowedTo(trees), Blocks: logs.Range{First: s.next}, Thorough: s.thorough, PassQuiet: s.passQuiet,
	})
}

func (s *rescan) commit(ctx context.Context, r *round) (outcome, error) {
	marks := r.follower.marks
	s.trees = slices.DeleteFunc(s.trees, func(t troubled) bool { return marks.trees[t.Name()] != t.mark }) // they fit, or were rolled back
	if s.err != nil || len(s.trees) == 0 {
		return finished, s.endAll(r)
	}
	if s.started.IsZero() {
		if err := s.dropUnconfirmed(r); err != nil {
			return tryLater, err
		}
		s.started = time.Now()
	}
	s.noteMoved()
	progress := r.progress
	if s.batch.final { // the loop has gone on meanwhile, and these trees could not take its logs
		progress.NextBlock = min(progress.NextBlock, s.batch.through+1)
	}
	troubles, err := r.apply(ctx, s.batch, progress)
	if err != nil {
		return tryLater, err
	}
	s.next = s.batch.through + 1
	s.pruned = cmp.Or(s.pruned, s.batch.pruned)

	var going []troubled
	for _, t := range s.trees {
		trouble := troubles[t.Name()]
		if nameless := s.batch.byName[replica.Name{Address: t.Address}]; nameless != nil {
			trouble = cmp.Or(nameless.malformed, trouble)
		}
		if trouble == nil && !s.batch.final {
			going = append(going, t)
		} else if err := s.end(r, t, cmp.Or(s.pruned, trouble)); err != nil {
			return tryLater, err
		}
	}
	s.trees = going
	if len(going) == 0 {
		return finished, nil
	}
	return goOn, nil
}

// dropUnconfirmed needs no proof, since nothing of it was served.
func (s *rescan) dropUnconfirmed(r *round) error {
	rollback := replica.Rollback{After: max(s.next, 1) - 1, KeepConfirmed: true}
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

func (s *rescan) endAll(r *round) error {
	for _, t := range s.trees {
		if err := s.end(r, t, s.err); err != nil {
			return err
		}
	}
	return nil
}

// end hands a tree back to the loop, whose next check says whether it fits.
func (s *rescan) end(r *round, t troubled, cause error) error {
	f, m := r.follower, t.mark
	m.repairing = false
	tip, _, err := r.replica.Position(t.Name())
	if err != nil {
		return rpc.Final(err)
	}
	if tip.Version > m.attempts.version && cause == nil { // this node has given what another has not
		s.node.Prefer()
	}
	var took time.Duration
	if !s.started.IsZero() {
		took = time.Since(s.started)
	}
	m.attempts.end(tip, cause, took)
	m.attempts.failed = s.err != nil
	m.rescanned = cause == nil
	f.marks.change(t.Name(), func(m *mark) { m.cause = cause })
	f.due.add(t.Name())
	return nil
}
