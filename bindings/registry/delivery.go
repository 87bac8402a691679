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

const (
	// reviewEvery is how often a transaction that is not mined is looked into.
	reviewEvery = 2 * time.Second
	// One that has waited this long, and this many blocks, is offered at a higher fee.
	stuckAfter, stuckBlocks = 30 * time.Second, 5
	// After so many refusals of one transaction, another is tried under its nonce.
	refusalsUntilChange = 2
)

var (
	errNonceTaken = errors.New("its nonce went to another transaction, so it will never be mined")
	errCancelled  = errors.New("it was cancelled by another transaction of the same account")
)

// payload is what a delivery carries.
type payload interface {
	// message has its gas limit set.
	message() message
	// record sees each signed transaction before that leaves the process, and may hold it back.
	record(ctx context.Context, tx *types.Transaction, head uint64) error
	// halve makes the message smaller, if it can.
	halve(ctx context.Context, q quote) bool
	// undermined reports whether a transaction that has to come first is no longer mined.
	undermined(ctx context.Context) bool
	// twin reports whether a transaction of somebody else's making does the same.
	twin(other spender) bool
	// find looks for its effect up to a block. It returns errNonceTaken if there is certainly none.
	find(ctx context.Context, d *delivery, until uint64) (*mined, error)
}

// fixed is a payload that cannot be divided, and that nobody keeps a record of.
type fixed struct{ call message }

func (f fixed) message() message                                       { return f.call }
func (fixed) record(context.Context, *types.Transaction, uint64) error { return nil }
func (fixed) halve(context.Context, quote) bool                        { return false }
func (fixed) undermined(context.Context) bool                          { return false }

func (f fixed) twin(other spender) bool { return other.carries(f.call.To, f.call.Data) }

func (fixed) find(context.Context, *delivery, uint64) (*mined, error) {
	return nil, rpc.Final(errors.New("its nonce is used and it has no receipt, so it was most likely replaced"))
}

// delivery gets one payload mined under one nonce. Once a signed transaction has left the process, no error
// reply shows that it was not delivered. So the payload is only ever sent again, or replaced, under that nonce.
type delivery struct {
	*Chain
	signer  Signer
	load    payload
	ceiling *big.Int

	tx     *types.Transaction // the latest version
	hashes []common.Hash      // of all versions
	since  uint64             // the head when the first was signed
	// seen means that a node has had one of them, as far as is known.
	seen bool
	// resumed means that an earlier process signed the first.
	resumed bool

	version      attempt
	refusedSince time.Time // zero while something holds the nonce
	spentSince   time.Time
	resends      int
	warned       bool // of a fee above the ceiling
}

// attempt is how the latest version fares.
type attempt struct {
	signedAt    time.Time
	signedBlock uint64
	accepted    bool
	refusals    int
}

// begin signs and records a payload. After an error, nothing has left the process.
func (c *Chain) begin(ctx context.Context, signer Signer, load payload, q quote, firstNonce uint64) (*delivery, error) {
	d := &delivery{Chain: c, signer: signer, load: load, ceiling: c.ceiling(q), since: uint64(q.Number)}
	offered, err := q.offer(d.ceiling)
	if err != nil {
		return nil, err
	}
	var balance hexutil.Big
	if cost := times(offered.limit, uint64(load.message().Gas)); c.try(ctx, &balance, "eth_getBalance", signer.Address(), q.Number) && balance.ToInt().Cmp(cost) < 0 {
		return nil, fmt.Errorf("insufficient funds: account %s has %s ether, and the transaction may cost %s", signer.Address(), ether(balance.ToInt()), ether(cost))
	}
	nonce, err := c.nonceAt(ctx, signer.Address(), uint64(q.Number))
	if err != nil {
		return nil, err
	}
	return d, d.sign(ctx, max(nonce, c.pendingNonce(ctx, signer.Address()), firstNonce), q, offered)
}

// spend uses up a nonce with an empty transaction to the account itself.
func (c *Chain) spend(ctx context.Context, signer Signer, nonce uint64) error {
	q, err := c.quote(ctx)
	if err != nil {
		return err
	}
	offered, err := q.offer(c.ceiling(q))
	if err != nil {
		return err
	}
	call := message{From: signer.Address(), To: new(signer.Address())}
	gas, err := c.estimate(ctx, call, q.header)
	if err != nil {
		return err
	}
	call.Gas = hexutil.Uint64(gas + gas/4)
	d := &delivery{Chain: c, signer: signer, load: fixed{call}, ceiling: c.ceiling(q), since: uint64(q.Number)}
	if err := d.sign(ctx, nonce, q, offered); err != nil {
		return err
	}
	c.config.Logger.Info("using up a nonce with an empty transaction", "nonce", nonce, "tx", d.tx.Hash())
	if _, err = d.await(ctx); errors.Is(err, errNonceTaken) || errors.Is(err, errCancelled) {
		return nil
	}
	return err
}

func gapError(nonce, next uint64) error {
	return fmt.Errorf("it has nonce %d, and the sender is only at %d: it waits until any transaction of the account uses nonce %[2]d", nonce, next)
}

func (c *Chain) nonceAt(ctx context.Context, account common.Address, block uint64) (uint64, error) {
	var nonce hexutil.Uint64
	err := c.call(ctx, &nonce, "eth_getTransactionCount", account, hexutil.Uint64(block))
	return uint64(nonce), err
}

// pendingNonce is 0 if the endpoint does not say.
func (c *Chain) pendingNonce(ctx context.Context, account common.Address) uint64 {
	var nonce hexutil.Uint64
	_ = c.pool.Call(ctx, &nonce, "eth_getTransactionCount", account, "pending")
	return uint64(nonce)
}

func (d *delivery) sign(ctx context.Context, nonce uint64, q quote, offered fee) error {
	call := d.load.message()
	// Two senders with one key and one leaf would otherwise sign the very same transaction, and both count it as theirs.
	call.Gas -= rand.N(call.Gas/32 + 1)
	if d.tx != nil && bytes.Equal(d.tx.Data(), call.Data) { // a replacement is known by it: see adopts
		call.Gas = hexutil.Uint64(d.tx.Gas())
	}
	tx, err := d.signer.SignTx(d.unsigned(call, nonce, q, offered), new(big.Int).SetUint64(d.id))
	if err != nil {
		return fmt.Errorf("sign the transaction: %w", err)
	}
	if err := cmp.Or(ctx.Err(), d.load.record(ctx, tx, d.since)); err != nil {
		return err
	}
	d.tx, d.hashes, d.version = tx, append(d.hashes, tx.Hash()), attempt{signedAt: time.Now(), signedBlock: uint64(q.Number)}
	return nil
}

// await returns the receipt of whichever version is mined, errNonceTaken, errCancelled, or a *PendingError.
func (d *delivery) await(ctx context.Context) (*mined, error) {
	deadline, pauses := time.Now().Add(d.config.ReceiptTimeout), quickThenSlow()
	trouble, nextReview := d.send(ctx), time.Now()
	if trouble == nil {
		nextReview = nextReview.Add(reviewEvery)
	}
	for announced := false; ; {
		outcome := d.receipt(ctx)
		if outcome == nil && !time.Now().Before(nextReview) {
			if !announced && trouble == nil {
				d.config.Logger.Info("waiting to be mined", "tx", d.tx.Hash())
			}
			outcome, trouble = d.review(ctx)
			announced, nextReview = true, time.Now().Add(reviewEvery)
		}
		switch {
		case outcome != nil:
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

func (d *delivery) receipt(ctx context.Context) *mined {
	for _, hash := range slices.Backward(d.hashes) {
		if outcome, _ := d.receiptOf(ctx, hash); outcome != nil && outcome.TxHash == hash {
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
	if d.version.accepted { // and then dropped, or not passed on: the next endpoint may do better
		d.resends++
		endpoints := d.pool.Endpoints()
		_ = endpoints[d.resends%len(endpoints)].Try(ctx, nil, "eth_sendRawTransaction", hexutil.Bytes(raw))
		return nil
	}
	switch err = d.pool.Call(ctx, nil, "eth_sendRawTransaction", hexutil.Bytes(raw)); {
	case err == nil:
		d.version.accepted, d.seen, d.refusedSince = true, true, time.Time{}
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
	spent, err := d.nonceAt(ctx, d.signer.Address(), uint64(q.Number))
	if err != nil {
		return nil, err
	}
	if spent > d.tx.Nonce() {
		return d.resolve(ctx, uint64(q.Number))
	}
	if spent == d.tx.Nonce() {
		return nil, d.push(ctx, q, true)
	}
	if d.load.undermined(ctx) {
		return nil, rpc.Final(errUndone)
	}
	trouble := d.push(ctx, q, false)
	if next := max(spent, d.pendingNonce(ctx, d.signer.Address())); trouble == nil && next < d.tx.Nonce() {
		return nil, gapError(d.tx.Nonce(), next)
	}
	return nil, trouble
}

// push sends or replaces a transaction whose nonce is not spent. due means that it is the account's next.
func (d *delivery) push(ctx context.Context, q quote, due bool) error {
	if d.ceiling == nil { // it was resumed
		d.ceiling, d.version.signedBlock = d.Chain.ceiling(q), uint64(q.Number)
	}
	var known struct{}
	held := d.try(ctx, &known, "eth_getTransactionByHash", d.tx.Hash())
	if held {
		d.version.accepted, d.seen, d.refusedSince = true, true, time.Time{}
	}
	underpriced := d.tx.GasFeeCap().Cmp(q.floor) < 0 ||
		time.Since(d.version.signedAt) > stuckAfter && uint64(q.Number) >= d.version.signedBlock+stuckBlocks && due
	refused := !d.version.accepted && d.version.refusals >= refusalsUntilChange
	var feeTrouble error
	if underpriced || refused || !held && d.checkCeiling() != nil {
		if feeTrouble = d.replace(ctx, q, refused && !underpriced); rpc.IsFinal(feeTrouble) {
			return feeTrouble
		}
	}
	if held && d.version.accepted && len(d.pool.Endpoints()) == 1 {
		return feeTrouble
	}
	complaint := d.send(ctx)
	if complaint == nil || feeTrouble != nil {
		return feeTrouble
	}
	return d.giveUpOn(ctx, complaint)
}

// giveUpOn makes a refusal final once it has lasted, with nothing pending under the nonce.
func (d *delivery) giveUpOn(ctx context.Context, complaint error) error {
	switch {
	case d.version.refusals == 0 || d.pendingNonce(ctx, d.signer.Address()) > d.tx.Nonce():
		d.refusedSince = time.Time{}
	case d.refusedSince.IsZero():
		d.refusedSince = time.Now()
	case time.Since(d.refusedSince) > d.config.CallTimeout:
		return rpc.Final(complaint)
	}
	return complaint
}

// replace signs another version at a higher fee. One that was refused may have been too large for some limit, so it is also halved.
func (d *delivery) replace(ctx context.Context, q quote, refused bool) error {
	offered, err := q.offer(d.ceiling)
	if err != nil && (d.tx.GasFeeCap().Cmp(q.floor) < 0 || d.checkCeiling() != nil) {
		if !d.warned {
			d.config.Logger.Warn("the transaction must wait", "tx", d.tx.Hash(), "because", err)
		}
		d.warned = true
		return err
	} else if err != nil {
		return nil
	}
	old := feeOf(d.tx)
	offered = offered.outbidding(old).within(d.ceiling)
	if refused && d.load.halve(ctx, q) {
		d.refusedSince = time.Time{}
	} else if offered.limit.Cmp(old.limit) <= 0 && d.checkCeiling() == nil {
		return nil
	}
	replaced := d.tx.Hash()
	if err := d.sign(ctx, d.tx.Nonce(), q, offered); err != nil {
		return rpc.Final(err)
	}
	d.config.Logger.Info("replacing a transaction", "old", replaced, "new", d.tx.Hash(), "maxFeeGwei", gwei(offered.limit))
	return nil
}
