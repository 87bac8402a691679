package registry

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/tree/field"
)

const (
	// maxBatch keeps a transaction within the 128 KiB that nodes relay, however cheap the hasher.
	maxBatch = 3800
	// The first batch that is priced is small, since hashers differ too much for a gas figure per leaf.
	firstGuess, guessedLeafGas = 128, 40_000
	// A batch is not shrunk so far that a leaf takes more than this many times the gas.
	mostWaste = 2
)

// batch is the payload of one transaction of an insertJob: the first leaves of those that are left.
type batch struct {
	job     *insertJob
	rest    []field.Element // the list from its first leaf on
	keep    func(*Broadcast) error
	call    message
	pending *Broadcast // nil until it is signed
	// whole means that it must keep its size: later batches follow it, or no replacement will be recorded.
	whole bool
}

func (b *batch) message() message { return b.call }

func (b *batch) record(ctx context.Context, current *types.Transaction, versions []*types.Transaction, head uint64) (err error) {
	next := &Broadcast{Count: countOf(current.Data()), TxHash: current.Hash(), Head: head}
	if next.Raw, err = current.MarshalBinary(); err != nil {
		return err
	}
	if old := b.pending; old != nil {
		next.Before = old.Before
		next.Replaces = old.versions()
	} else {
		state, err := b.job.stateAt(ctx, hexutil.Uint64(head))
		if err != nil {
			return err
		}
		next.Before = &state
	}
	for _, tx := range versions {
		next.Replaces = append(next.Replaces, Replaced{countOf(tx.Data()), tx.Hash()})
	}
	next.Replaces = slices.DeleteFunc(next.Replaces, func(other Replaced) bool { return other.TxHash == next.TxHash })
	if err := b.keep(next); err != nil {
		return err
	}
	b.pending = next
	b.job.nextNonce = current.Nonce() + 1
	return nil
}

func (b *batch) shrunk(ctx context.Context, q quote, call message, gas uint64) (message, bool) {
	count := countOf(call.Data)
	if count == 1 || b.whole {
		return message{}, false
	}
	most := min(count-1, cmp.Or(b.job.batchSize, maxBatch)) // an earlier run may have had another size
	fitted, err := b.job.fit(ctx, q, max(int(uint64(count)*gas/uint64(call.Gas)), 1), most, gas)
	if err != nil {
		return message{}, false
	}
	perLeaf := func(m message) uint64 {
		return (uint64(m.Gas) - min(b.job.driftGas.Load(), uint64(m.Gas))) / uint64(countOf(m.Data))
	}
	askedFor := countOf(fitted.call.Data) == b.job.batchSize
	return fitted.call, uint64(fitted.call.Gas) <= gas && (askedFor || perLeaf(fitted.call) <= mostWaste*perLeaf(call))
}

func (*batch) idempotent() bool { return false }

func (*batch) made(context.Context, *mined) (bool, error) { return false, nil }

func (b *batch) undermined(ctx context.Context) bool { return b.job.undone(ctx) }

func (b *batch) twin(other spender) bool {
	return !b.job.counted(other.Hash) && slices.ContainsFunc(b.pending.counts(), func(count int) bool {
		return other.carries(b.call.To, packInsert(b.rest[:count]))
	})
}

// plan returns the next batch. guess, unless it is 0, is about how many leaves it will have.
func (j *insertJob) plan(ctx context.Context, q quote, guess int) (*batch, error) {
	drift, err := j.drift(ctx, q.header)
	if err != nil {
		return nil, err
	}
	budget := min(q.gasCap(0), j.sender.allowance.offer(q, q.tip).gasUnderCostCap())
	// A block that is more than half full raises the base fee for the next batch. In a tiny one, halving would waste more.
	if half := uint64(q.GasLimit) / 2; q.BaseFee != nil && half > smallestBudget {
		budget = min(budget, withHeadroom(half, drift))
	}
	return j.fit(ctx, q, guess, cmp.Or(j.batchSize, maxBatch), budget)
}

// fit finds a batch of at most most leaves that comes close to a gas budget, headroom included. It scales the
// guess by the share of the budget that it takes. Once a batch was too large it only shrinks, so the search ends.
func (j *insertJob) fit(ctx context.Context, q quote, guess, most int, budget uint64) (*batch, error) {
	drift, err := j.drift(ctx, q.header)
	if err != nil {
		return nil, err
	}
	leaves := j.rest()[:min(len(j.rest()), most, maxBatch)]
	if guess == 0 {
		guess = max(min(firstGuess, int(budget/guessedLeafGas)), 1)
	}
	for count, mayGrow, oneFits := min(guess, len(leaves)), true, false; ; {
		estimate, err := j.estimateLeaves(ctx, q, leaves[:count])
		if count > 1 && mayBeOutOfGas(err) {
			if !oneFits { // or else no number of halvings would help
				if _, err := j.estimateLeaves(ctx, q, leaves[:1]); err != nil {
					return nil, j.explained(ctx, err)
				}
			}
			count, mayGrow, oneFits = count/2, false, true
			continue
		} else if err != nil {
			return nil, j.explained(ctx, err)
		}
		limit := withHeadroom(estimate, drift)
		scaled := min(int(uint64(count)*budget/limit), len(leaves))
		switch {
		case limit > budget && count > 1:
			count, mayGrow = max(min(scaled, count*15/16), 1), false
		case mayGrow && (scaled > count+count/8 || scaled == len(leaves) && scaled > count):
			count = scaled
		default:
			call := j.message(packInsert(leaves[:count]))
			call.Gas = hexutil.Uint64(min(limit, q.gasCap(0)))
			return &batch{job: j, rest: j.rest(), keep: j.keep, call: call}, nil
		}
	}
}

// estimateLeaves names the cap, since an endpoint would otherwise price a transaction that cannot be sent.
func (w *Writer) estimateLeaves(ctx context.Context, q quote, leaves []field.Element) (uint64, error) {
	call := w.message(packInsert(leaves))
	call.Gas = hexutil.Uint64(q.gasCap(0))
	return w.chain.estimate(ctx, call, q.header)
}

// mayBeOutOfGas goes by exclusion, since the hasher's running dry is a revert.
func mayBeOutOfGas(err error) bool {
	revert, ok := errors.AsType[*RevertError](err)
	return ok && revert.Unwrap() == nil
}
