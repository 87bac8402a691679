package registry

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/tree/field"
)

const (
	// maxBatch keeps a transaction within the 128 KiB that nodes relay, however cheap the hasher.
	maxBatch = 3800
	// The first batch that is priced is small, since hashers differ too much for a gas figure per leaf.
	firstGuess, guessedLeafGas = 128, 40_000
	// go-ethereum refuses a transaction that may cost more than 1 ether, unless its operator says otherwise.
	// Where gas is so dear that even smallestBudget would, its operator has.
	usualCostCap, smallestBudget = params.Ether, 1_000_000
)

// batch is the payload of one transaction of an insertJob: the first leaves of those that are left.
type batch struct {
	job     *insertJob
	rest    []field.Element // the list from its first leaf on
	keep    func(*Broadcast) error
	call    message
	count   int
	pending *Broadcast // nil until it is signed
	// whole means that it must keep its size: later batches follow it, or no replacement will be recorded.
	whole bool
}

func (b *batch) message() message { return b.call }

func (b *batch) record(ctx context.Context, tx *types.Transaction, head uint64) (err error) {
	next := &Broadcast{Count: b.count, TxHash: tx.Hash(), Head: head}
	if next.Raw, err = tx.MarshalBinary(); err != nil {
		return err
	}
	if old := b.pending; old != nil {
		next.Before, next.Replaces = old.Before, append(slices.Clone(old.Replaces), Replaced{old.Count, old.TxHash})
	} else {
		state, err := b.job.stateAt(ctx, hexutil.Uint64(head))
		if err != nil {
			return err
		}
		next.Before = &state
	}
	if err := b.keep(next); err != nil {
		return err
	}
	b.pending, b.job.nextNonce = next, tx.Nonce()+1
	return nil
}

func (b *batch) halve(ctx context.Context, q quote) bool {
	if b.count == 1 || b.whole {
		return false
	}
	half, err := b.job.fit(ctx, q, b.count/2, b.count/2)
	if err == nil {
		b.call, b.count = half.call, half.count
	}
	return err == nil
}

func (b *batch) undermined(ctx context.Context) bool { return b.job.undone(ctx) }

func (b *batch) twin(other spender) bool {
	return !b.job.counted(other.Hash) && slices.ContainsFunc(b.pending.counts(), func(count int) bool {
		return other.carries(b.call.To, packInsert(b.rest[:count]))
	})
}

// fit finds a batch of at most most leaves that comes close to the gas budget, headroom included. It scales the
// guess by the share of the budget that it takes. Once a batch was too large it only shrinks, so the search ends.
func (j *insertJob) fit(ctx context.Context, q quote, guess, most int) (*batch, error) {
	drift, err := j.drift(ctx, q.header)
	if err != nil {
		return nil, err
	}
	leaves, budget := j.rest()[:min(len(j.rest()), most, maxBatch)], j.budget(q)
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
			return &batch{job: j, rest: j.rest(), keep: j.keep, call: call, count: count}, nil
		}
	}
}

// budget is the gas that a batch should stay within.
func (j *insertJob) budget(q quote) uint64 {
	budget, price := q.gasCap(0), smaller(q.market().limit, j.chain.ceiling(q))
	if times(price, budget).Cmp(big.NewInt(usualCostCap)) > 0 {
		if affordable := new(big.Int).Div(big.NewInt(usualCostCap), price).Uint64(); affordable >= smallestBudget {
			return affordable
		}
	}
	return budget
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
