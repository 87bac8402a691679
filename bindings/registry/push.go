package registry

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"math/bits"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/internal/rpc"
)

// A transaction that a node has held this long, and this many blocks, is offered with a higher tip.
const stuckAfter, stuckBlocks = 30 * time.Second, 5

// push sends or replaces a transaction whose nonce is not spent. due means that it is the account's next.
func (d *delivery) push(ctx context.Context, q quote, due bool) error {
	var known struct{}
	held := d.try(ctx, &known, "eth_getTransactionByHash", d.tx.Hash())
	if held {
		d.noteAccepted()
	}
	var feeTrouble error
	switch {
	case d.tx.GasFeeCap().Cmp(q.floor) < 0, !held && d.checkCeiling() != nil:
		feeTrouble = d.replace(ctx, q, d.outbid(q, q.tip))
	case due && d.stuck():
		feeTrouble = d.raiseTip(ctx, q)
	}
	if rpc.IsFinal(feeTrouble) || held && d.version.accepted() && len(d.pool.Endpoints()) == 1 {
		return feeTrouble
	}
	refusals := d.version.refusals
	complaint := d.send(ctx)
	if due && feeTrouble == nil && d.version.refusals > refusals {
		return d.answerRefusal(ctx, q, complaint)
	}
	return cmp.Or(feeTrouble, complaint)
}

func (d *delivery) stuck() bool {
	return d.version.accepted() && time.Since(d.version.acceptedAt) > stuckAfter && d.latest >= d.version.acceptedIn+stuckBlocks
}

// outbid returns the fee for a replacement, with at least this tip if that is allowed.
func (d *delivery) outbid(q quote, tip *big.Int) fee {
	return d.allowance.offer(q, tip).outbidding(feeOf(d.tx)).within(d.allowance.ceiling)
}

func (d *delivery) raiseTip(ctx context.Context, q quote) error {
	offered := d.outbid(q, larger(q.tip, q.raised(q.tipOf(feeOf(d.tx)))))
	if q.tipOf(offered).Cmp(d.allowance.mostTip(q)) > 0 || offered.limit.Cmp(d.tx.GasFeeCap()) <= 0 {
		return d.warn(fmt.Errorf("its tip of %s gwei may be too low: --tip or --max-fee allows a higher one", gwei(q.tipOf(feeOf(d.tx)))))
	}
	return d.replace(ctx, q, offered)
}

// replace signs the current version again, at another fee.
func (d *delivery) replace(ctx context.Context, q quote, offered fee) error {
	if err := q.under(d.allowance.ceiling); err != nil {
		return d.warn(err)
	}
	replaced := d.tx.Hash()
	tx, err := d.sign(d.message(), d.tx.Nonce(), q, offered)
	if err == nil {
		err = d.goOnWith(ctx, tx)
	}
	if err != nil {
		return rpc.Final(err)
	}
	d.config.Logger.Info("replacing a transaction", "old", replaced, "new", tx.Hash(), "maxFeeGwei", gwei(offered.limit))
	return nil
}

// warn logs the first reason for a long wait, and returns each.
func (d *delivery) warn(reason error) error {
	if !d.warned {
		d.config.Logger.Warn("the transaction must wait", "tx", d.tx.Hash(), "because", reason)
	}
	d.warned = true
	return reason
}

// answerRefusal offers the trials at the second refusal, the fourth, the eighth and so on. No wording shows whether a refusal
// will pass, or is of the size or the tip. So the planned version always goes first, and stays unless a trial is taken right after it.
func (d *delivery) answerRefusal(ctx context.Context, q quote, refusal error) error {
	refusal = fmt.Errorf("%w (a higher --tip or --max-fee, or a lower --batch-size, may help)", refusal)
	if bits.OnesCount(uint(d.version.refusals)) > 1 || d.version.refusals == 1 {
		return refusal
	}
	// What holds the nonce is this version after all, or a transaction of the account that is not ours to outbid.
	if !d.seen && d.pendingNonce(ctx, d.signer.Address()) > d.tx.Nonce() {
		return refusal
	}
	if d.version.trials == nil {
		trials, err := d.signTrials(ctx, q)
		if err == nil && len(trials) > 0 {
			err = d.record(ctx, d.tx, trials...)
		}
		if err != nil {
			return rpc.Final(err)
		}
		d.version.trials = trials
	}
	for _, trial := range d.version.trials {
		if d.takes(ctx, d.tx) {
			d.noteAccepted()
			return nil
		}
		// After a pause, the refusal would be too old to say anything.
		if d.pool.Paused() == nil && d.takes(ctx, trial) {
			d.config.Logger.Info("the endpoint refuses the planned transaction, and has taken another version", "tx", trial.Hash(), "gas", trial.Gas(), "tipGwei", gwei(trial.GasTipCap()))
			if err := d.goOnWith(ctx, trial); err != nil {
				return rpc.Final(err)
			}
			d.noteAccepted()
			return nil
		}
	}
	return d.warn(refusal)
}

func (c *Chain) takes(ctx context.Context, tx *types.Transaction) bool {
	raw, err := tx.MarshalBinary()
	return err == nil && c.try(ctx, nil, "eth_sendRawTransaction", hexutil.Bytes(raw))
}

// signTrials returns a version with less room for the base fee, then ever smaller ones, and then ever dearer ones.
// The first two kinds get under a cap on the cost or the size, and the last over a floor on the tip.
func (d *delivery) signTrials(ctx context.Context, q quote) (trials []*types.Transaction, err error) {
	planned := d.message()
	add := func(call message, offered fee) {
		if err == nil {
			var tx *types.Transaction
			tx, err = d.sign(call, d.tx.Nonce(), q, offered)
			trials = append(trials, tx)
		}
	}
	current := feeOf(d.tx)
	if tight := sum(sum(q.floor, part(q.floor, 8)), current.tip); tight.Cmp(current.limit) < 0 {
		add(planned, fee{tight, current.tip})
	}
	for gas := uint64(planned.Gas); ; {
		shrunk, worthSending := d.load.shrunk(ctx, q, planned, gas*2/3)
		if !worthSending {
			break
		}
		add(shrunk, current)
		gas = uint64(shrunk.Gas)
	}
	for tip := q.tipOf(current); tip.Cmp(d.allowance.mostTip(q)) < 0; {
		tip = q.raised(tip)
		call, offered := planned, d.allowance.offer(q, tip)
		if gas := offered.gasUnderCostCap(); gas < uint64(call.Gas) {
			if shrunk, worthSending := d.load.shrunk(ctx, q, planned, gas); worthSending {
				call = shrunk
			}
		}
		add(call, offered)
	}
	return trials, err
}
