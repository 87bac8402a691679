package peer

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree/field"
)

// idleBlocks is how many blocks without a change are worth a write. The file's
// block only says where to look for logs after a restart.
const idleBlocks = 1000

// prunedError is source.ErrPruned, with advice that suits a peer.
type prunedError struct{}

func (prunedError) Unwrap() error { return source.ErrPruned }

func (prunedError) Error() string {
	return "the endpoint has pruned the logs that the replay needs (start a new state file from a fresh proof, or use an endpoint with full history)"
}

// replica is the state file as a follow.Replica.
type replica struct {
	reporter
	path    string
	state   state
	written follow.Position
	reached atomic.Pointer[chain.State]
}

func newReplica(path string, s state) *replica {
	r := &replica{reporter: newReporter(s), path: path, state: s, written: s.Position}
	r.reached.Store(new(s.Position.State))
	r.reconfirm()
	return r
}

// reconfirm makes the follower call Apply even if the chain stands still, since only Apply reports.
func (r *replica) reconfirm() { r.state.Position.Cursor = chain.Block{} }

// Position implements follow.Replica.
func (r *replica) Position() (follow.Position, error) { return r.state.Position, nil }

// Apply implements follow.Replica. It reports the state that it ends in, and none on the way.
func (r *replica) Apply(batches iter.Seq2[follow.Batch, error]) error {
	for batch, err := range batches {
		if errors.Is(err, source.ErrPruned) {
			return prunedError{}
		} else if err != nil {
			return err
		}
		next, err := r.state.after(batch)
		if err != nil {
			return err
		}
		if r.onlyIdled(next.Position) {
			r.state = next
		} else if err := r.commit(next); err != nil {
			return err
		}
		r.noteChanges(batch.Changes)
	}
	if at := r.state.Position; at.Verified == at.Version {
		r.report(r.state)
	}
	return nil
}

func (r *replica) onlyIdled(to follow.Position) bool {
	return to.State == r.written.State && to.Verified == r.written.Verified && to.SearchFrom == r.written.SearchFrom &&
		to.NextBlock < r.written.NextBlock+idleBlocks
}

// Rewind implements follow.Replica.
func (r *replica) Rewind(keep func(follow.Mark) (bool, error)) error {
	kept, err := r.state.keptCheckpoints(keep)
	if err != nil {
		return err
	}
	if err := r.commit(r.state.endingWith(kept)); err != nil {
		return err
	}
	r.noteRewind(r.state.Position.Version)
	r.reconfirm()
	return nil
}

// commit moves memory on only once the disk has.
func (r *replica) commit(next state) error {
	if err := next.write(r.path); err != nil {
		return err
	}
	r.state, r.written = next, next.Position
	r.reached.Store(new(next.Position.State))
	return nil
}

// keptCheckpoints returns those up to the latest that keep accepts, or else the empty tree.
func (s state) keptCheckpoints(keep func(follow.Mark) (bool, error)) ([]checkpoint, error) {
	for i, c := range slices.Backward(s.Checkpoints) {
		if kept, err := keep(c.Mark); kept || err != nil {
			return s.Checkpoints[:i+1], err
		}
	}
	empty, err := s.emptyTree()
	return []checkpoint{empty}, err
}

// after returns the state after a batch, or follow.ErrDiverged.
func (s state) after(batch follow.Batch) (_ state, err error) {
	if len(batch.Changes) == 0 {
		s.Position, err = s.Position.After(batch, s.Position.Size, s.Position.Root)
		return s, err
	}
	next := s.tip()
	next.Frontier = next.Frontier.Clone()
	if err := next.apply(batch.Changes, s.Index); err != nil {
		return s, fmt.Errorf("%w: after version %d: %w", follow.ErrDiverged, s.Position.Version, err)
	}
	if s.Position, err = s.Position.After(batch, next.Frontier.Size(), next.Frontier.Root()); err != nil {
		return s, err
	}
	next.Mark = s.Position.Mark()
	s.Checkpoints = withCheckpoint(s.Checkpoints, next)
	return s, nil
}

// apply builds a new checkpoint. Consecutive inserts are hashed as one.
func (c *checkpoint) apply(changes []chain.Change, tracked uint64) error {
	var inserted []field.Element
	for i := range changes {
		change := &changes[i]
		if change.Index == tracked || change.Index < tracked && tracked-change.Index < uint64(len(change.Leaves)) {
			c.LeafChange = markOf(change)
		}
		if change.Kind == chain.Insert {
			if size := c.Frontier.Size() + uint64(len(inserted)); change.Index != size {
				return fmt.Errorf("an insert at index %d, after %d leaves", change.Index, size)
			}
			inserted = append(inserted, change.Leaves...)
			continue
		}
		if err := c.Frontier.Append(inserted...); err != nil {
			return err
		}
		inserted = inserted[:0]
		if err := c.replace(change); err != nil {
			return err
		}
	}
	return c.Frontier.Append(inserted...)
}

func (c *checkpoint) replace(change *chain.Change) error {
	if change.Kind == chain.Remove {
		return c.Frontier.Remove(change.Index, change.OldLeaf, change.Siblings)
	}
	if change.OldLeaf == c.Frontier.Shape().Zero(0) {
		return c.Frontier.Refill(change.Index, change.NewLeaf, change.Siblings)
	}
	return c.Frontier.Update(change.Index, change.OldLeaf, change.NewLeaf, change.Siblings)
}

func markOf(change *chain.Change) follow.Mark {
	return follow.Mark{Version: change.Version, Block: change.Block}
}
