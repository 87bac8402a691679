package registry

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

// ErrCheckpointLost reports that the chain lacks what a Checkpoint records: it was reset or reorganised, or the endpoint is behind.
var ErrCheckpointLost = errors.New("the chain lacks what was recorded")

// Checkpoint is how far InsertFrom has come with one list, one contract and one sender. It can be saved as JSON.
type Checkpoint struct {
	Done []Insertion `json:"done"`
	// Pending carries the leaves that follow those of Done. Its outcome was not seen.
	Pending *Broadcast `json:"pending,omitempty"`
}

// Broadcast is a signed transaction that inserts Count leaves, and may have been sent.
type Broadcast struct {
	Count  int         `json:"count"`
	TxHash common.Hash `json:"txHash"`
	// Head is the latest block at the time.
	Head uint64 `json:"head"`
	// Raw is the argument of eth_sendRawTransaction.
	Raw hexutil.Bytes `json:"raw"`
	// Replaces lists the earlier transactions under the same nonce. Any one of them may be the one that is mined.
	Replaces []Replaced `json:"replaces,omitempty"`
	// Before is the tree's state in block Head.
	Before *State `json:"before,omitempty"`
}

// Replaced is a transaction that would insert Count leaves, from the same place in the list as its replacement.
type Replaced struct {
	Count  int         `json:"count"`
	TxHash common.Hash `json:"txHash"`
}

func (b *Broadcast) counts() []int {
	counts := []int{b.Count}
	for _, earlier := range b.Replaces {
		counts = append(counts, earlier.Count)
	}
	return counts
}

func (b *Broadcast) hashes() (hashes []common.Hash) {
	for _, earlier := range b.Replaces {
		hashes = append(hashes, earlier.TxHash)
	}
	return append(hashes, b.TxHash)
}

// Inserted is how many leaves, from the start of the list, are known to be in the tree.
func (c Checkpoint) Inserted() int {
	count := 0
	for _, insertion := range c.Done {
		count += insertion.Count
	}
	return count
}

// sent is how many leaves may be in the tree.
func (c Checkpoint) sent() int {
	if c.Pending == nil {
		return c.Inserted()
	}
	return c.Inserted() + slices.Max(c.Pending.counts())
}

func (c Checkpoint) plausible() bool {
	implausible := func(count int) bool { return count < 1 || count > math.MaxInt32 }
	return !slices.ContainsFunc(c.Done, func(done Insertion) bool { return implausible(done.Count) }) &&
		(c.Pending == nil || !slices.ContainsFunc(c.Pending.counts(), implausible))
}

// Settle brings a saved checkpoint up to date with the chain, and returns one with nothing pending. It checks
// every receipt again. A transaction that is not mined yet is sent again, or replaced under its nonce, so that it cannot count twice.
func (w *Writer) Settle(ctx context.Context, leaves []field.Element, saved Checkpoint) (Checkpoint, error) {
	job := &insertJob{Writer: w, leaves: leaves}
	if err := job.settle(ctx, saved); err != nil {
		return Checkpoint{}, err
	}
	return Checkpoint{Done: job.done}, nil
}

func (j *insertJob) settle(ctx context.Context, saved Checkpoint) error {
	if !saved.plausible() {
		return errors.New("the checkpoint has a transaction of no leaves")
	}
	for _, recorded := range saved.Done {
		if err := j.confirm(ctx, recorded); err != nil {
			return err
		}
	}
	if saved.Pending == nil {
		return nil
	}
	d, load, err := j.resume(ctx, saved.Pending)
	if err != nil {
		return err
	}
	outcome := d.receipt(ctx)
	if outcome == nil {
		if err := j.checkNonceReachable(ctx, d); err != nil {
			return err
		}
		outcome, err = d.await(ctx)
	}
	if err == nil {
		if j.chain.lastMined.Store(outcome); outcome.succeeded() {
			err = j.note(outcome, load)
		}
	}
	if err != nil && !errors.Is(err, errNonceTaken) {
		return j.failure(err, load.pending)
	}
	j.nextNonce = d.tx.Nonce() + 1
	return j.keep(nil)
}

// untilShown asks a few times whether the chain has something, since the node that is asked may lag.
func untilShown(ctx context.Context, shown func() (bool, error)) (bool, error) {
	const tries = 14 // about 4 seconds
	pauses := quickThenSlow()
	for try := 1; ; try++ {
		if ok, err := shown(); ok || try == tries {
			return ok, err
		}
		if err := rpc.Sleep(ctx, pauses.NextBackOff()); err != nil {
			return false, err
		}
	}
}

// confirm counts a recorded insertion, if the chain still has it.
func (j *insertJob) confirm(ctx context.Context, recorded Insertion) error {
	rest := j.rest()
	carries := func(log rpc.Log) bool { return recorded.Count <= len(rest) && j.announces(log, rest[:recorded.Count]) }
	var outcome *mined
	shown, err := untilShown(ctx, func() (_ bool, err error) {
		if outcome, err = j.chain.receiptOf(ctx, recorded.TxHash); outcome != nil {
			return true, nil
		}
		// An endpoint that has dropped old receipts may still have their logs.
		logs, _ := j.chain.pool.Endpoints()[0].TryLogs(ctx, j.changeFilter(), recorded.Block)
		if at := slices.IndexFunc(logs, func(log rpc.Log) bool { return log.TxHash == recorded.TxHash }); at >= 0 {
			outcome = &mined{TxHash: recorded.TxHash, Block: logs[at].BlockNumber, GasUsed: hexutil.Uint64(recorded.GasUsed), Logs: logs[at : at+1]}
		}
		return outcome != nil, err
	})
	if !shown && err != nil {
		return err
	}
	if !shown || !slices.ContainsFunc(outcome.Logs, carries) {
		inserted := len(j.leaves) - len(rest)
		return fmt.Errorf("%w: transaction %s with %s is gone", ErrCheckpointLost, recorded.TxHash, leafRun(inserted+1, inserted+recorded.Count))
	}
	insertion, err := j.insertion(outcome)
	j.done = append(j.done, insertion)
	j.chain.lastMined.Store(outcome)
	return err
}

// resume takes over the delivery that an earlier process began.
func (j *insertJob) resume(ctx context.Context, pending *Broadcast) (*delivery, *batch, error) {
	tx := new(types.Transaction)
	if tx.UnmarshalBinary(pending.Raw) != nil || slices.Max(pending.counts()) > len(j.rest()) || !bytes.Equal(tx.Data(), packInsert(j.rest()[:pending.Count])) {
		return nil, nil, errors.New("the checkpoint's pending transaction does not carry the next leaves of the list")
	}
	j.chain.config.Logger.DebugContext(ctx, "finding out what became of a transaction", "tx", tx.Hash())
	recorded := *pending
	recorded.TxHash = tx.Hash()
	load := &batch{job: j, call: j.message(tx.Data()), count: pending.Count, pending: &recorded, whole: j.save == nil}
	load.call.Gas = hexutil.Uint64(tx.Gas())
	return &delivery{
		Chain: j.chain, signer: j.signer, load: load, tx: tx, hashes: recorded.hashes(), since: pending.Head,
		seen: true, resumed: true, version: attempt{signedAt: time.Now()},
	}, load, nil
}

// checkNonceReachable notices a chain that was reset, on which the transaction would wait for ever.
func (j *insertJob) checkNonceReachable(ctx context.Context, d *delivery) error {
	var next uint64
	shown, err := untilShown(ctx, func() (bool, error) {
		var latest hexutil.Uint64
		err := j.chain.call(ctx, &latest, "eth_getTransactionCount", j.signer.Address(), "latest")
		if next = uint64(latest); next < d.tx.Nonce() {
			next = max(next, d.pendingNonce(ctx))
		}
		return next >= d.tx.Nonce(), err
	})
	if shown || err != nil {
		return err
	}
	return fmt.Errorf("%w: transaction %s has nonce %d, and the sender is only at %d", ErrCheckpointLost, d.tx.Hash(), d.tx.Nonce(), next)
}
