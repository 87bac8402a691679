package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

const (
	// firstGuess is the batch that is priced first. Hashers differ too much for a gas figure per leaf.
	firstGuess = 128
	// maxBatch keeps a transaction within the 128 KiB that nodes relay, however cheap the hasher.
	maxBatch = 3800
)

// InsertError says how far InsertAll got. The list falls into three runs: the leaves of
// Done are in the tree, the next Unknown may be, and the rest are not.
type InsertError struct {
	Done []Insertion
	// Unknown is not 0 exactly when Err is a *PendingError, which names their transaction.
	Unknown int
	Total   int
	Err     error
}

// Inserted is how many leaves, from the start of the list, are known to be in the tree.
func (e *InsertError) Inserted() int { return Checkpoint{Done: e.Done}.Inserted() }

func (e *InsertError) Error() string {
	var runs []string
	inserted := e.Inserted()
	if inserted > 0 {
		runs = append(runs, fmt.Sprintf("%s went in at %s", leafRun(1, inserted), indexRuns(e.Done)))
	}
	if e.Unknown > 0 {
		runs = append(runs, leafRun(inserted+1, inserted+e.Unknown)+" may still go in")
	}
	if next := inserted + e.Unknown + 1; next <= e.Total {
		runs = append(runs, leafRun(next, e.Total)+" did not go in")
	}
	return fmt.Sprintf("%v (of the %d given, %s)", e.Err, e.Total, strings.Join(runs, "; "))
}

func (e *InsertError) Unwrap() error { return e.Err }

func leafRun(first, last int) string {
	if first == last {
		return fmt.Sprintf("leaf %d", first)
	}
	return fmt.Sprintf("leaves %d-%d", first, last)
}

// indexRuns joins insertions that nobody else's came between.
func indexRuns(insertions []Insertion) string {
	var runs []string
	for i := 0; i < len(insertions); {
		first, end := insertions[i].StartIndex, insertions[i].StartIndex
		for ; i < len(insertions) && insertions[i].StartIndex == end; i++ {
			end += uint64(insertions[i].Count)
		}
		runs = append(runs, fmt.Sprintf("%d-%d", first, end-1))
	}
	return "indices " + strings.Join(runs, ", ")
}

// InsertAll inserts a list of any length, in order, in as many transactions as the gas cap needs.
// It first checks that the whole list can go in. It calls onMined, if not nil, after each
// transaction. Once any leaf may have gone in, a failure is an *InsertError.
func (w *Writer) InsertAll(ctx context.Context, leaves []field.Element, onMined func(Insertion)) ([]Insertion, error) {
	return w.InsertFrom(ctx, leaves, Checkpoint{}, nil, onMined)
}

// InsertFrom is InsertAll for work that must survive a crash. It skips the leaves that went in according to from,
// which is empty or comes from Settle. It calls save, if not nil, before each broadcast and after each outcome:
// save must return only once the checkpoint is durable. The result includes from.Done.
func (w *Writer) InsertFrom(ctx context.Context, leaves []field.Element, from Checkpoint,
	save func(Checkpoint) error, onMined func(Insertion),
) ([]Insertion, error) {
	if from.Pending != nil || from.Inserted() > len(leaves) {
		return nil, errors.New("the checkpoint has not been settled for these leaves")
	}
	rest := leaves[from.Inserted():]
	if err := w.checkInsertable(ctx, rest); err != nil {
		return from.Done, err
	}
	job := insertJob{Writer: w, done: slices.Clone(from.Done), save: save}
	for guess := firstGuess; len(rest) > 0; rest = rest[guess:] {
		var insertion Insertion
		var err error
		insertion, guess, err = job.insertNext(ctx, rest, guess)
		if _, pending := errors.AsType[*PendingError](err); pending {
			return job.done, &InsertError{Done: job.done, Unknown: guess, Total: len(leaves), Err: err}
		}
		if err == nil {
			job.done = append(job.done, insertion)
			if onMined != nil {
				onMined(insertion)
			}
		}
		if save != nil {
			err = cmp.Or(err, save(Checkpoint{Done: job.done}))
		}
		if err != nil && len(job.done) == 0 {
			return nil, err
		} else if err != nil {
			return job.done, &InsertError{Done: job.done, Total: len(leaves), Err: err}
		}
	}
	return job.done, nil
}

// insertJob is one call of InsertFrom.
type insertJob struct {
	*Writer
	done []Insertion
	save func(Checkpoint) error
}

func (w *Writer) checkInsertable(ctx context.Context, leaves []field.Element) error {
	if at := slices.Index(leaves, w.params.Zero); at >= 0 {
		return fmt.Errorf("leaf %d of %d is %s: %w", at+1, len(leaves), w.params.Zero, tree.ErrZeroLeaf)
	}
	state, err := w.State(ctx)
	if err != nil {
		return err
	}
	if free := uint64(1)<<w.params.Depth - state.Size; uint64(len(leaves)) > free {
		return fmt.Errorf("%w: room for %d more leaves, not %d", tree.ErrFull, free, len(leaves))
	}
	return nil
}

// insertNext sends as many of the first leaves as fit one transaction, and returns how many that was.
func (j *insertJob) insertNext(ctx context.Context, leaves []field.Element, guess int) (Insertion, int, error) {
	call, count, err := j.fit(ctx, leaves[:min(len(leaves), maxBatch)], guess)
	if err != nil {
		return Insertion{}, 0, err
	}
	outcome, err := j.chain.execute(ctx, j.signer, call, func(tx *types.Transaction) error {
		if j.save == nil {
			return nil
		}
		pending, err := j.chain.broadcastOf(ctx, tx, count)
		if err != nil {
			return err
		}
		return j.save(Checkpoint{Done: j.done, Pending: pending})
	})
	if err != nil {
		return Insertion{}, count, err
	}
	insertion, err := j.insertion(outcome)
	return insertion, count, err
}

// fit finds a batch that comes close to the gas cap, headroom included. It scales the guess by the
// share of the cap that it takes. Once a batch was too large it only shrinks, so the search ends.
func (w *Writer) fit(ctx context.Context, leaves []field.Element, guess int) (call message, count int, err error) {
	head, err := w.chain.head(ctx)
	if err != nil {
		return message{}, 0, err
	}
	drift, err := w.drift(ctx)
	if err != nil {
		return message{}, 0, err
	}
	gasCap, mayGrow := head.gasCap(), true
	for count = min(guess, len(leaves)); ; {
		call = w.message(packInsert(leaves[:count]))
		estimate, err := w.chain.estimate(ctx, call, gasCap)
		if err != nil {
			if count == 1 || !mayBeOutOfGas(err) {
				return message{}, 0, err
			}
			count, mayGrow = count/2, false
			continue
		}
		limit := withHeadroom(estimate, drift)
		scaled := min(int(uint64(count)*gasCap/limit), len(leaves))
		switch {
		case limit > gasCap && count > 1:
			count, mayGrow = max(min(scaled, count*15/16), 1), false
		case mayGrow && (scaled > count+count/8 || scaled == len(leaves) && scaled > count):
			count = scaled
		default:
			call.Gas = hexutil.Uint64(min(limit, gasCap))
			return call, count, nil
		}
	}
}

// mayBeOutOfGas goes by exclusion, since each node words it differently, and the hasher's running dry is a revert.
func mayBeOutOfGas(err error) bool {
	if revert, ok := errors.AsType[*RevertError](err); ok {
		return revert.Unwrap() == nil
	}
	return refused(err)
}
