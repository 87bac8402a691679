package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// InsertAll inserts a list of any length, in order, in as many transactions as the gas cap needs.
// It first checks that the whole list can go in. It calls onMined, if not nil, after each
// transaction. Once any leaf may have gone in, a failure is an *InsertError.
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
	return (&insertJob{Writer: w, leaves: leaves, done: slices.Clone(from.Done), save: save, onMined: onMined}).run(ctx)
}

// insertJob is one list on its way into the tree.
type insertJob struct {
	*Writer
	leaves  []field.Element
	done    []Insertion
	save    func(Checkpoint) error
	onMined func(Insertion)
	// batchSize, if not 0, is the most leaves in one transaction.
	batchSize int
	// nextNonce follows that of the last batch. Even after a reorg, the next cannot then be mined before it.
	nextNonce uint64
}

func (j *insertJob) rest() []field.Element { return j.leaves[Checkpoint{Done: j.done}.Inserted():] }

func (j *insertJob) counted(hash common.Hash) bool {
	return slices.ContainsFunc(j.done, func(done Insertion) bool { return done.TxHash == hash })
}

func (j *insertJob) keep(pending *Broadcast) error {
	if j.save == nil {
		return nil
	}
	return j.save(Checkpoint{Done: j.done, Pending: pending})
}

func (j *insertJob) run(ctx context.Context) ([]Insertion, error) {
	if err := j.checkInsertable(ctx); err != nil {
		return j.done, err
	}
	for guess := 0; len(j.rest()) > 0; {
		var last *batch
		outcome, err := j.chain.insist(ctx, j.signer, j.nextNonce, func(q quote) (_ payload, err error) {
			last, err = j.fit(ctx, q, guess, cmp.Or(j.batchSize, maxBatch))
			return last, err
		})
		if err == nil {
			err = j.note(outcome, last)
		}
		if _, pending := errors.AsType[*PendingError](err); pending {
			return j.done, j.failure(err, last.pending)
		}
		if err = cmp.Or(err, j.keep(nil)); err != nil {
			return j.done, j.failure(err, nil)
		}
		guess = j.done[len(j.done)-1].Count
	}
	return j.done, nil
}

// note counts a batch that has succeeded.
func (j *insertJob) note(outcome *mined, of *batch) error {
	insertion, err := j.insertion(outcome)
	if err == nil && !slices.Contains(of.pending.counts(), insertion.Count) {
		err = &PendingError{TxHash: outcome.TxHash, Err: fmt.Errorf("its receipt tells of %d leaves", insertion.Count)}
	}
	if err != nil {
		return err
	}
	if insertion.Count < slices.Max(of.pending.counts()) { // the larger ones were refused
		j.batchSize = insertion.Count
	}
	if j.done = append(j.done, insertion); j.onMined != nil {
		j.onMined(insertion)
	}
	return nil
}

func (j *insertJob) failure(err error, pending *Broadcast) error {
	switch {
	case pending != nil:
		return &InsertError{Done: j.done, Unknown: slices.Max(pending.counts()), Total: len(j.leaves), Err: err}
	case len(j.done) > 0:
		return &InsertError{Done: j.done, Total: len(j.leaves), Err: err}
	}
	return err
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
