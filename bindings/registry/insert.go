package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// InsertAll inserts a list of any length, in order, in as many transactions as the gas cap needs.
// It first checks that the whole list can go in. It calls onMined, if not nil, after each
// transaction, and checks them all again at the end. Once any leaf may have gone in, a failure is an *InsertError,
// unless a reorg has dropped leaves from the middle or doubled some: then the error's text names them.
// For work that must survive a crash, use InsertList.
func (w *Writer) InsertAll(ctx context.Context, leaves []field.Element, onMined func(Insertion)) ([]Insertion, error) {
	return w.InsertFrom(ctx, leaves, Checkpoint{}, nil, onMined)
}

// InsertFrom is InsertAll for a caller who keeps the checkpoints. It skips the leaves that went in according to from,
// which is empty or comes from Settle. It calls save, if not nil, before each broadcast and after each outcome:
// save must return only once the checkpoint is durable. The result includes from.Done.
func (w *Writer) InsertFrom(ctx context.Context, leaves []field.Element, from Checkpoint,
	save func(Checkpoint) error, onMined func(Insertion),
) ([]Insertion, error) {
	if from.Pending != nil || from.Inserted() > len(leaves) {
		return nil, errors.New("the checkpoint has not been settled for these leaves")
	}
	job := w.newJob(leaves)
	job.done = slices.Clone(from.Done)
	job.signed = maps.Clone(from.Signed)
	job.save = save
	job.onMined = onMined
	return job.run(ctx)
}

// insertJob is one list on its way into the tree.
type insertJob struct {
	*Writer
	sender  *sender
	leaves  []field.Element
	done    []Insertion
	signed  map[common.Hash]Broadcast
	save    func(Checkpoint) error
	onMined func(Insertion)
	// finish, if not nil, takes the place of save once nothing is left to do.
	finish func(Checkpoint) error
	// batchSize, if not 0, is the most leaves in one transaction.
	batchSize int
	// nextNonce follows that of the last batch. Even after a reorg, the next cannot then be mined before it.
	nextNonce uint64
	// fillGaps allows empty transactions under the unused nonces that hold a batch up.
	fillGaps bool
}

func (w *Writer) newJob(leaves []field.Element) *insertJob {
	return &insertJob{Writer: w, sender: w.chain.sender(w.signer), leaves: leaves}
}

func (j *insertJob) rest() []field.Element { return j.leaves[Checkpoint{Done: j.done}.Inserted():] }

func (j *insertJob) counted(hash common.Hash) bool {
	return slices.ContainsFunc(j.done, func(done Insertion) bool { return done.TxHash == hash })
}

func (j *insertJob) remember(hash common.Hash, signed Broadcast) {
	if j.signed == nil {
		j.signed = map[common.Hash]Broadcast{}
	}
	j.signed[hash] = signed
}

func (j *insertJob) checkpoint(pending *Broadcast) Checkpoint {
	return Checkpoint{Done: j.done, Pending: pending, Signed: maps.Clone(j.signed)}
}

func (j *insertJob) write(at Checkpoint) error {
	if j.save == nil {
		return nil
	}
	return j.save(at)
}

func (j *insertJob) keep(pending *Broadcast) error { return j.write(j.checkpoint(pending)) }

// run sends what is left, and settles it all at the end and at any sign of a reorg. Only then is the list recorded as complete.
func (j *insertJob) run(ctx context.Context) ([]Insertion, error) {
	if err := j.checkInsertable(ctx); err != nil {
		return j.done, err
	}
	for idle := 0; len(j.rest()) > 0; idle++ {
		if idle == attempts {
			return j.done, j.failure(errUndone, 0)
		}
		left := len(j.rest())
		pending, err := j.sendRest(ctx)
		if err == nil || errors.Is(err, errUndone) {
			err = j.settle(ctx, j.checkpoint(pending))
		}
		if err != nil {
			return j.done, err
		}
		if len(j.rest()) < left {
			idle = 0
		}
	}
	if j.finish != nil {
		j.save = j.finish
	}
	if err := j.keep(nil); err != nil {
		return j.done, j.failure(err, 0)
	}
	return j.done, nil
}

// sendRest sends batch after batch. With errUndone it returns the one that is under way, if any.
func (j *insertJob) sendRest(ctx context.Context) (*Broadcast, error) {
	for guess := 0; ; guess = j.done[len(j.done)-1].Count {
		var last *batch
		outcome, err := j.sender.insist(ctx, j.nextNonce, func(q quote) (_ payload, err error) {
			j.abandon(last)
			if last != nil && j.undone(ctx) { // what took the nonce may have come with a reorg
				last = nil
				return nil, errUndone
			}
			last, err = j.plan(ctx, q, guess)
			return last, err
		})
		if err == nil {
			err = j.note(outcome, last)
		}
		switch {
		case errors.Is(err, errUndone) && last != nil:
			return last.pending, err
		case isPending(err):
			return nil, j.failure(err, slices.Max(last.pending.counts()))
		case err == nil && len(j.rest()) == 0:
			return nil, nil
		case err != nil:
			j.abandon(last)
		}
		if err = cmp.Or(err, j.keep(nil)); err != nil {
			return nil, j.failure(err, 0)
		}
		if j.undone(ctx) {
			return nil, errUndone
		}
	}
}

// undone reports whether the last batch that was counted no longer shows.
func (j *insertJob) undone(ctx context.Context) bool {
	if len(j.done) == 0 {
		return false
	}
	last, end := j.done[len(j.done)-1], len(j.leaves)-len(j.rest())
	_, shown := j.shown(ctx, last, j.leaves[end-last.Count:end])
	return !shown
}

// overlaps reports whether an insertion starts below the end of the last that was counted.
func (j *insertJob) overlaps(next Insertion) bool {
	if len(j.done) == 0 {
		return false
	}
	last := j.done[len(j.done)-1]
	return next.StartIndex < last.StartIndex+uint64(last.Count)
}

// note counts a batch that has succeeded.
func (j *insertJob) note(outcome *mined, of *batch) error {
	insertion, err := j.insertion(outcome)
	switch {
	case err != nil:
		return err
	case !slices.Contains(of.pending.counts(), insertion.Count):
		return &PendingError{TxHash: outcome.TxHash, Err: fmt.Errorf("its receipt tells of %d leaves", insertion.Count)}
	case j.overlaps(insertion):
		return errUndone
	}
	j.remember(insertion.TxHash, of.pending.withData(nil))
	if j.done = append(j.done, insertion); j.onMined != nil {
		j.onMined(insertion)
	}
	return nil
}

func (j *insertJob) failure(err error, unknown int) error {
	if unknown == 0 && len(j.done) == 0 {
		return err
	}
	return &InsertError{Done: j.done, Unknown: unknown, Total: len(j.leaves), Err: err}
}

func (j *insertJob) checkInsertable(ctx context.Context) error {
	leaves := j.rest()
	if at := slices.Index(leaves, j.params.Zero); at >= 0 {
		return fmt.Errorf("leaf %d of %d is %s: %w", len(j.leaves)-len(leaves)+at+1, len(j.leaves), j.params.Zero, tree.ErrZeroLeaf)
	}
	state, err := j.State(ctx)
	if err != nil {
		return err
	}
	if free := uint64(1)<<j.params.Depth - state.Size; uint64(len(leaves)) > free {
		return fmt.Errorf("%w: room for %d more leaves, not %d", tree.ErrFull, free, len(leaves))
	}
	return nil
}
