package peer

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
)

// idleBlocks is how many blocks without a change are worth a write. The file's
// block only says where to look for logs after a restart.
const idleBlocks = 1000

// file is the state file as a follow.Replica, whose set has one tree.
type file struct {
	reporter reporter
	path     string
	state    state
	progress replica.Progress
	written  replica.Lone
	reached  atomic.Pointer[chain.State]
}

func newFile(path string, s state) *file {
	f := &file{reporter: newReporter(s), path: path, state: s, progress: s.progress(), written: s.Position}
	f.reached.Store(new(s.Position.State))
	return f
}

func (f *file) Progress() (replica.Progress, error) { return f.progress, nil }

func (f *file) Count() uint64 { return 1 }

func (f *file) name() replica.Name { return replica.NameOf(f.state.Identity) }

func (f *file) Names(after *replica.Name, _ int) ([]replica.Name, error) {
	if after != nil {
		return nil, nil
	}
	return []replica.Name{f.name()}, nil
}

func (f *file) Position(replica.Name) (replica.Position, bool, error) {
	return f.state.Position.Position, true, nil
}

func (f *file) Confirmed(replica.Name) (replica.Position, error) {
	confirmed, err := f.state.upTo(func(c checkpoint) bool { return c.Mark.Version <= f.state.Position.Confirmed })
	return confirmed.Position.Position, err
}

// ChangedBlocks knows only those of the checkpoints.
func (f *file) ChangedBlocks(after uint64) (blocks []chain.Block, err error) {
	for _, c := range f.state.Checkpoints {
		if c.Mark.Block.Number > after {
			blocks = append(blocks, c.Mark.Block)
		}
	}
	return blocks, nil
}

// Apply takes all of an edit's changes, or none.
func (f *file) Apply(edits []replica.Edit, progress replica.Progress) (replica.Misfits, error) {
	if len(edits) == 0 {
		return nil, f.commit(f.state, progress)
	}
	next, misfit := f.state.after(edits[0])
	if misfit != nil {
		next = f.state
		next.Position.Behind = true
		return replica.Misfits{f.name(): misfit}, f.commit(next, progress)
	}
	if err := f.commit(next, progress); err != nil {
		return nil, err
	}
	f.reporter.noteChanges(edits[0].Changes)
	return nil, nil
}

// Confirm reports the state, so that none on the way to it is.
func (f *file) Confirm(findings []replica.Finding, progress replica.Progress) (replica.Misfits, error) {
	if len(findings) == 0 {
		return nil, f.commit(f.state, progress)
	}
	next, found := f.state, findings[0]
	if next.Position.State != found.State {
		return replica.Misfits{f.name(): replica.Mismatch(next.Position.State, found.State, found.Block.Number)}, f.commit(next, progress)
	}
	next.Position.Position = next.Position.ConfirmedIn(found.Block)
	if err := f.commit(next, progress); err != nil {
		return nil, err
	}
	f.reporter.report(f.state)
	return nil, nil
}

// RollBack goes to a checkpoint, which may be well before the block.
func (f *file) RollBack(rollback replica.Rollback, progress replica.Progress) ([]replica.Undone, error) {
	before := f.state.Position
	next, err := f.state.upTo(func(c checkpoint) bool {
		return c.Mark.Block.Number <= rollback.After || rollback.KeepConfirmed && c.Mark.Version <= before.Confirmed
	})
	if err != nil {
		return nil, err
	}
	at := &next.Position
	at.Behind = at.Behind || at.Version < before.Version
	if rollback.Trees == nil {
		at.Position = at.Orphaning(rollback.After)
	}
	if err := f.commit(next, progress); err != nil || at.Version == before.Version {
		return nil, err
	}
	f.reporter.noteRewind(at.Version)
	return []replica.Undone{{Name: f.name(), From: before.Confirmed, To: at.Confirmed}}, nil
}

// commit moves memory on only once the disk has.
func (f *file) commit(next state, progress replica.Progress) error {
	next.Position.NextBlock = progress.NextBlock
	next.Position.SearchFrom = 0
	if past, unread := progress.Unread[next.Identity.Contract]; unread {
		next.Position.NextBlock = 0
		next.Position.SearchFrom = past.Block
	}
	if !f.onlyIdled(next.Position) {
		if err := next.write(f.path); err != nil {
			return err
		}
		f.written = next.Position
		f.reached.Store(new(next.Position.State))
	}
	f.state = next
	f.progress = progress
	return nil
}

func (f *file) onlyIdled(to replica.Lone) bool {
	was := f.written
	same := to.LastChange() == was.LastChange() && to.Root == was.Root && to.Confirmed == was.Confirmed && to.Behind == was.Behind && to.SearchFrom == was.SearchFrom
	return same && to.NextBlock >= was.NextBlock && to.NextBlock < was.NextBlock+idleBlocks
}

// upTo returns the state that ends with the latest checkpoint which keep accepts, or else with the empty tree.
func (s state) upTo(keep func(checkpoint) bool) (state, error) {
	kept := slices.Clone(s.Checkpoints)
	for len(kept) > 0 && !keep(kept[len(kept)-1]) {
		kept = kept[:len(kept)-1]
	}
	if len(kept) == 0 {
		empty, err := s.emptyTree()
		if err != nil {
			return s, err
		}
		kept = append(kept, empty)
	}
	s.Checkpoints = kept
	s.Position.Position = s.Position.At(s.tip().earlier())
	s.Position.Anchor = s.tip().Mark.Block // an empty tree that was read from the frontier has one
	return s, nil
}

// after returns the state after an edit, or replica.ErrMismatch.
func (s state) after(edit replica.Edit) (_ state, err error) {
	next := s.tip()
	if len(edit.Changes) > 0 {
		next.Frontier = next.Frontier.Clone()
		if err := next.apply(edit.Changes, s.Index); err != nil {
			return s, fmt.Errorf("%w: after version %d: %w", replica.ErrMismatch, s.Position.Version, err)
		}
	}
	// A peer's tree has versions, or only appends.
	result := replica.Result{Size: next.Frontier.Size(), Root: next.Frontier.Root(), ShowsGaps: true}
	if s.Position.Position, err = s.Position.After(edit, result); err != nil || len(edit.Changes) == 0 {
		return s, err
	}
	s.Position.InBlock = edit.InBlock
	next.InBlock = edit.InBlock
	next.Mark = s.Position.LastChange()
	s.Checkpoints = withCheckpoint(s.Checkpoints, next)
	return s, nil
}
