package registry

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/internal/rpc"
)

// reviewEvery is how often a transaction that is not mined is looked into.
const reviewEvery = 2 * time.Second

var (
	errNonceTaken = errors.New("its nonce went to another transaction, so it will never be mined")
	errCancelled  = errors.New("it was cancelled by another transaction of the same account")
)

// payload is what a delivery carries.
type payload interface {
	// message is the planned call, with its gas limit.
	message() message
	// record sees signed versions before they leave the process, and may hold them back. current is the one to go on with.
	record(ctx context.Context, current *types.Transaction, versions []*types.Transaction, head uint64) error
	// shrunk returns a part of a call that needs at most so much gas, if there is one that is worth sending.
	shrunk(ctx context.Context, q quote, call message, gas uint64) (message, bool)
	// undermined reports whether a transaction that has to come first is no longer mined.
	undermined(ctx context.Context) bool
	// twin reports whether a transaction of somebody else's making does the same.
	twin(other spender) bool
	// find looks for its effect up to a block. It returns errNonceTaken if there is certainly none.
	find(ctx context.Context, d *delivery, until uint64) (*mined, error)
	// idempotent reports whether it does no harm if two copies are mined.
	idempotent() bool
	// made reports whether the chain's state shows its effect. It is asked if the receipt has no log of the contract.
	made(ctx context.Context, outcome *mined) (bool, error)
}

// delivery gets one payload mined under one nonce. Once a signed transaction has left the process, no error
// reply shows that it was not delivered. So the payload is only ever sent again, or replaced, under that nonce.
type delivery struct {
	*sender
	load payload

	tx     *types.Transaction // the current version
	hashes []common.Hash      // of all versions
	since  uint64             // the head when the first was signed
	// seen means that a node has had one of them, as far as is known.
	seen bool
	// resumed means that an earlier process signed the first.
	resumed bool

	version attempt
	// latest is the last head that was read.
	latest uint64
	// spentBy, unless it is 0, is the earliest block that is known to have the nonce spent. spentSince is when that was first seen.
	spentBy    uint64
	spentSince time.Time
	resends    int
	warned     bool
}

// attempt is how the current version fares.
type attempt struct {
	// acceptedAt is zero until a node has taken it. acceptedIn is the head at that time.
	acceptedAt time.Time
	acceptedIn uint64
	refusals   int
	// trials are the other versions that were offered because of those refusals.
	trials []*types.Transaction
}

func (a attempt) accepted() bool { return !a.acceptedAt.IsZero() }

func (d *delivery) noteAccepted() {
	d.seen = true
	if !d.version.accepted() {
		d.version.acceptedAt = time.Now()
		d.version.acceptedIn = max(d.latest, d.since)
	}
}

func (d *delivery) noteSpent(block uint64) {
	if d.spentBy == 0 {
		d.spentSince = time.Now()
	}
	d.spentBy = block
}

// message is the current version's.
func (d *delivery) message() message {
	return message{From: d.signer.Address(), To: d.tx.To(), Data: d.tx.Data(), Gas: hexutil.Uint64(d.tx.Gas())}
}

func (d *delivery) sign(call message, nonce uint64, q quote, offered fee) (*types.Transaction, error) {
	// Two senders with one key and one leaf would otherwise sign the very same transaction, and both count it as theirs.
	// A replacement keeps the gas limit that was drawn, and is known by it: see adopts.
	if d.tx == nil || !bytes.Equal(d.tx.Data(), call.Data) {
		call.Gas -= rand.N(call.Gas/32 + 1)
	}
	tx, err := d.signer.SignTx(d.unsigned(call, nonce, q, offered), new(big.Int).SetUint64(d.id))
	if err != nil {
		return nil, fmt.Errorf("sign the transaction: %w", err)
	}
	return tx, nil
}

// record has to come before a version is sent.
func (d *delivery) record(ctx context.Context, current *types.Transaction, versions ...*types.Transaction) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := d.load.record(ctx, current, versions, d.since); err != nil {
		return err
	}
	for _, tx := range versions {
		if !slices.Contains(d.hashes, tx.Hash()) {
			d.hashes = append(d.hashes, tx.Hash())
		}
	}
	return nil
}

// goOnWith makes a version the current one.
func (d *delivery) goOnWith(ctx context.Context, tx *types.Transaction) error {
	if err := d.record(ctx, tx, tx); err != nil {
		return err
	}
	d.tx = tx
	d.version = attempt{}
	return nil
}

// await returns the receipt of whichever version is mined, errNonceTaken, errCancelled, or a *PendingError.
func (d *delivery) await(ctx context.Context) (*mined, error) {
	deadline, pauses, nextReview := time.Now().Add(d.config.ReceiptTimeout), quickThenSlow(), time.Now()
	var trouble error
	if d.spentBy == 0 {
		if trouble = d.send(ctx); trouble == nil {
			nextReview = nextReview.Add(reviewEvery)
		}
	}
	for announced := d.spentBy > 0; ; {
		outcome := d.receiptAmong(ctx, d.tx.Hash()) // a review finds the other versions
		if outcome == nil && !time.Now().Before(nextReview) {
			if !announced && trouble == nil {
				d.config.Logger.Info("waiting to be mined", "tx", d.tx.Hash())
			}
			outcome, trouble = d.review(ctx)
			announced = true
			nextReview = time.Now().Add(reviewEvery)
		}
		switch {
		case outcome != nil:
			d.noteSpent(uint64(outcome.Block))
			d.lastMined.Store(outcome)
			return outcome, nil
		case errors.Is(trouble, errNonceTaken), errors.Is(trouble, errCancelled):
			return nil, fmt.Errorf("transaction %s: %w", d.tx.Hash(), trouble)
		case rpc.IsFinal(trouble):
		case time.Now().After(deadline):
			trouble = joined(fmt.Errorf("not mined within %s", d.config.ReceiptTimeout), trouble)
		case rpc.Sleep(ctx, pauses.NextBackOff()) != nil:
			trouble = ctx.Err()
		default:
			continue
		}
		return nil, &PendingError{TxHash: d.tx.Hash(), Err: trouble}
	}
}

func joined(err, cause error) error {
	if cause == nil {
		return err
	}
	return fmt.Errorf("%w: %w", err, cause)
}

func (c *Chain) receiptAmong(ctx context.Context, hashes ...common.Hash) *mined {
	for _, hash := range slices.Backward(hashes) {
		if outcome, _ := c.receiptOf(ctx, hash); outcome != nil && outcome.TxHash == hash {
			return outcome
		}
	}
	return nil
}

// checkCeiling fails for a version that an earlier process signed under a higher ceiling.
func (d *delivery) checkCeiling() error {
	if most := d.config.MaxFeePerGas; most != nil && d.tx.GasFeeCap().Cmp(most) > 0 {
		return fmt.Errorf("it offers %s gwei, above the ceiling of %s gwei (--max-fee), so it is not sent again as it is", gwei(d.tx.GasFeeCap()), gwei(most))
	}
	return nil
}

// send returns the endpoint's complaint, which proves nothing.
func (d *delivery) send(ctx context.Context) error {
	raw, err := d.tx.MarshalBinary()
	if err = cmp.Or(err, d.checkCeiling()); err != nil {
		return err
	}
	if d.version.accepted() { // and then dropped, or not passed on: the next endpoint may do better
		d.resends++
		endpoints := d.pool.Endpoints()
		_ = endpoints[d.resends%len(endpoints)].Try(ctx, nil, "eth_sendRawTransaction", hexutil.Bytes(raw))
		return nil
	}
	switch err = d.pool.Call(ctx, nil, "eth_sendRawTransaction", hexutil.Bytes(raw)); {
	case err == nil:
		d.noteAccepted()
	case rpc.Refused(err):
		d.version.refusals++
		return errors.New(err.Error()) // no refusal is final
	}
	return err
}

// review finds out why there is no receipt, and does what may help. Its error is the reason to give if nothing does.
func (d *delivery) review(ctx context.Context) (*mined, error) {
	q, err := d.quote(ctx)
	if err != nil {
		return nil, err
	}
	d.latest = uint64(q.Number)
	spent, err := d.nonceAt(ctx, d.signer.Address(), d.latest)
	if err != nil {
		return nil, err
	}
	if spent > d.tx.Nonce() {
		return d.resolve(ctx, d.latest)
	}
	if d.latest >= d.spentBy { // a reorg has freed it, if it was spent
		d.spentBy = 0
	}
	if spent == d.tx.Nonce() {
		return nil, d.push(ctx, q, true)
	}
	if d.load.undermined(ctx) {
		return nil, rpc.Final(errUndone)
	}
	trouble := d.push(ctx, q, false)
	if next := max(spent, d.pendingNonce(ctx, d.signer.Address())); next < d.tx.Nonce() {
		return nil, joined(gapError(d.tx.Nonce(), next), trouble)
	}
	return nil, trouble
}
