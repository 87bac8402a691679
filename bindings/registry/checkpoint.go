package registry

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

const (
	// logPage is a range of blocks that endpoints commonly allow in one query.
	logPage = 500
	// reorgMargin is how far below the head at its signing a transaction is looked for.
	reorgMargin = 64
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
}

// Inserted is how many leaves, from the start of the list, are known to be in the tree.
func (c Checkpoint) Inserted() int {
	count := 0
	for _, insertion := range c.Done {
		count += insertion.Count
	}
	return count
}

func (c *Chain) broadcastOf(ctx context.Context, tx *types.Transaction, count int) (_ *Broadcast, err error) {
	pending := &Broadcast{Count: count, TxHash: tx.Hash()}
	if pending.Raw, err = tx.MarshalBinary(); err != nil {
		return nil, err
	}
	return pending, c.call(ctx, (*hexutil.Uint64)(&pending.Head), "eth_blockNumber")
}

// Settle brings a saved checkpoint up to date with the chain, and returns one with nothing pending. It checks
// every receipt again. A transaction that is not mined yet is sent again as it is, so that it cannot count twice.
func (w *Writer) Settle(ctx context.Context, leaves []field.Element, saved Checkpoint) (Checkpoint, error) {
	var settled Checkpoint
	inserted := 0
	for _, recorded := range saved.Done {
		outcome, err := w.chain.receiptOf(ctx, recorded.TxHash)
		if err != nil {
			return Checkpoint{}, err
		}
		insertion, ok := w.insertionOf(outcome, leaves[inserted:])
		if !ok {
			return Checkpoint{}, fmt.Errorf("%w: transaction %s with %s is gone", ErrCheckpointLost, recorded.TxHash,
				leafRun(inserted+1, inserted+recorded.Count))
		}
		settled.Done, inserted = append(settled.Done, insertion), inserted+insertion.Count
	}
	if saved.Pending == nil {
		return settled, nil
	}
	outcome, err := w.conclude(ctx, saved.Pending, leaves[inserted:])
	if err != nil {
		return Checkpoint{}, err
	}
	if outcome != nil && uint64(outcome.Status) == types.ReceiptStatusSuccessful {
		insertion, err := w.insertion(outcome)
		if err != nil {
			return Checkpoint{}, err
		}
		settled.Done = append(settled.Done, insertion)
	}
	return settled, nil
}

// conclude returns the receipt of a broadcast or of its twin, and nil if something else has used its nonce.
func (w *Writer) conclude(ctx context.Context, pending *Broadcast, leaves []field.Element) (*mined, error) {
	tx := new(types.Transaction)
	if tx.UnmarshalBinary(pending.Raw) != nil || pending.Count < 1 || pending.Count > len(leaves) ||
		!bytes.Equal(tx.Data(), packInsert(leaves[:pending.Count])) {
		return nil, errors.New("the checkpoint's pending transaction does not carry the next leaves of the list")
	}
	if outcome, err := w.chain.receiptOf(ctx, tx.Hash()); err != nil || outcome != nil {
		return outcome, err
	}
	var next hexutil.Uint64
	if err := w.chain.call(ctx, &next, "eth_getTransactionCount", w.signer.Address(), "pending"); err != nil {
		return nil, err
	}
	if uint64(next) < tx.Nonce() {
		return nil, fmt.Errorf("%w: transaction %s has nonce %d, and the sender is only at %d", ErrCheckpointLost, tx.Hash(), tx.Nonce(), uint64(next))
	}
	// If the nonce is taken, a refusal is no news: the wait shows by what.
	if err := w.chain.submit(ctx, tx); err != nil && uint64(next) == tx.Nonce() {
		return nil, fmt.Errorf("send transaction %s (nonce %d) again: %w", tx.Hash(), tx.Nonce(), err)
	}
	outcome, err := w.chain.await(ctx, tx, w.signer.Address())
	if errors.Is(err, errReplaced) {
		return w.findTwin(ctx, tx, pending.Head, leaves[:pending.Count])
	} else if err != nil {
		return nil, &PendingError{TxHash: tx.Hash(), Err: err}
	}
	return outcome, nil
}

// findTwin looks for a transaction with the sender, nonce and leaves of tx: a wallet that speeds one up gives it a new hash.
func (w *Writer) findTwin(ctx context.Context, tx *types.Transaction, since uint64, leaves []field.Element) (*mined, error) {
	var head hexutil.Uint64
	if err := w.chain.call(ctx, &head, "eth_blockNumber"); err != nil {
		return nil, err
	}
	for from := hexutil.Uint64(since - min(since, reorgMargin)); from <= head; from += logPage {
		var logs []*types.Log
		query := map[string]any{"address": w.address, "fromBlock": from, "toBlock": min(from+logPage-1, head)}
		if err := w.chain.call(ctx, &logs, "eth_getLogs", query); err != nil {
			return nil, err
		}
		for _, log := range logs {
			if !w.announces(log, leaves) {
				continue
			}
			var other *struct {
				From  common.Address `json:"from"`
				Nonce hexutil.Uint64 `json:"nonce"`
			}
			if err := w.chain.call(ctx, rpc.Nullable(&other), "eth_getTransactionByHash", log.TxHash); err != nil {
				return nil, err
			}
			if other != nil && (other.From != w.signer.Address() || uint64(other.Nonce) != tx.Nonce()) {
				continue
			}
			outcome, err := w.chain.receiptOf(ctx, log.TxHash)
			if err == nil && (outcome == nil || other == nil) {
				err = fmt.Errorf("transaction %s inserted the same leaves, and the RPC endpoint cannot show it", log.TxHash)
			}
			return outcome, err
		}
	}
	return nil, nil
}

// insertionOf reads a receipt, if there is one and it inserted the first of leaves.
func (w *Writer) insertionOf(outcome *mined, leaves []field.Element) (Insertion, bool) {
	if outcome == nil {
		return Insertion{}, false
	}
	insertion, err := w.insertion(outcome)
	return insertion, err == nil && slices.ContainsFunc(outcome.Logs, func(log *types.Log) bool {
		return w.announces(log, leaves[:min(insertion.Count, len(leaves))])
	})
}

// announces reports whether log tells of the insertion of exactly these leaves.
func (w *Writer) announces(log *types.Log, leaves []field.Element) bool {
	if log.Address != w.address || len(log.Topics) == 0 {
		return false
	}
	event, err := codec.UnpackLeavesInsertedEvent(log)
	return err == nil && slices.EqualFunc(event.Leaves, leaves, func(got *big.Int, want field.Element) bool { return got.Cmp(want.Big()) == 0 })
}

// receiptOf returns nil for a transaction that is not mined.
func (c *Chain) receiptOf(ctx context.Context, hash common.Hash) (*mined, error) {
	var outcome *mined
	if err := c.call(ctx, rpc.Nullable(&outcome), "eth_getTransactionReceipt", hash); err != nil || outcome == nil || outcome.Block == 0 {
		return nil, err
	}
	return outcome, nil
}
