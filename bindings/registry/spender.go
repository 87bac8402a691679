package registry

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/rpc"
)

// spender is a mined transaction.
type spender struct {
	Hash  common.Hash     `json:"hash"`
	From  common.Address  `json:"from"`
	To    *common.Address `json:"to"`
	Nonce hexutil.Uint64  `json:"nonce"`
	Input hexutil.Bytes   `json:"input"`
	Block hexutil.Uint64  `json:"blockNumber"`

	Gas    hexutil.Uint64 `json:"gas"`
	Price  *hexutil.Big   `json:"gasPrice"`
	FeeCap *hexutil.Big   `json:"maxFeePerGas"`
	Tip    *hexutil.Big   `json:"maxPriorityFeePerGas"`
}

func (s spender) carries(to *common.Address, data []byte) bool {
	return bytes.Equal(s.Input, data) && (s.To == to || s.To != nil && to != nil && *s.To == *to)
}

// mayOutbid reports whether it offers more than f in any way, or does not say.
func (s spender) mayOutbid(f fee) bool {
	limit, tip := cmp.Or(s.FeeCap, s.Price), cmp.Or(s.Tip, s.Price)
	return limit == nil || tip == nil || limit.ToInt().Cmp(f.limit) > 0 || tip.ToInt().Cmp(f.tip) > 0
}

// adopts reports whether a transaction of somebody else's making under our nonce is ours, sped up by a wallet. Equal calldata
// does not show that: a node that lags hands out the nonce of an earlier, equal change. Our gas limit, which is drawn at
// random, does. Without it, what could not have replaced ours is another change, and anything else is for the user to judge.
func (d *delivery) adopts(other spender) (bool, error) {
	switch {
	case !d.seen || uint64(other.Block) <= d.since || !d.load.twin(other):
		return false, nil
	case uint64(other.Gas) == d.tx.Gas():
		return true, nil
	case len(d.hashes) == 1 && !other.mayOutbid(feeOf(d.tx)):
		return false, nil
	}
	return false, rpc.Final(fmt.Errorf("its nonce went to %s, which makes the same change: look up whether that is this one sped up, or an earlier one", other.Hash))
}

var errNoReceiptYet = errors.New("it is mined, and the endpoint does not show its receipt")

// resolve finds out what spent the nonce, as of a block. That no receipt shows proves nothing, since the node that was
// asked may lag. Proof is the other transaction itself, or else a complete list of events that lacks the payload's.
func (d *delivery) resolve(ctx context.Context, block uint64) (*mined, error) {
	d.noteSpent(cmp.Or(d.spentBy, block))
	if outcome := d.receiptAmong(ctx, d.hashes...); outcome != nil {
		return outcome, nil
	}
	other, found := d.spenderOf(ctx, block)
	if found {
		d.noteSpent(uint64(other.Block))
	}
	adopted, doubt := false, error(nil)
	if found && !slices.Contains(d.hashes, other.Hash) {
		adopted, doubt = d.adopts(other)
	}
	switch {
	case doubt != nil:
		return nil, doubt
	case !found && time.Since(d.spentSince) < d.config.CallTimeout:
		return nil, errors.New("its nonce is used, and the endpoint shows no receipt")
	case !found:
		return d.load.find(ctx, d, block)
	case slices.Contains(d.hashes, other.Hash):
	case adopted:
		d.hashes = append(d.hashes, other.Hash)
	case d.seen && !d.resumed && other.carries(&other.From, nil):
		return nil, errCancelled
	default:
		return nil, errNonceTaken
	}
	if outcome := d.receiptAmong(ctx, other.Hash); outcome != nil {
		return outcome, nil
	}
	// An endpoint that has dropped its index of transactions still has their blocks.
	var receipts []*mined
	d.try(ctx, &receipts, "eth_getBlockReceipts", other.Block)
	if at := slices.IndexFunc(receipts, func(r *mined) bool { return r != nil && r.TxHash == other.Hash }); at >= 0 {
		return receipts[at], nil
	}
	if time.Since(d.spentSince) >= d.config.CallTimeout {
		if outcome, _ := d.load.find(ctx, d, block); outcome != nil {
			return outcome, nil
		}
	}
	return nil, fmt.Errorf("%w (block %d)", errNoReceiptYet, other.Block)
}

// spenderOf finds the block in which the account's count passed the nonce: back in doubling strides, and then by bisection.
// It fails where the endpoint has pruned that state.
func (d *delivery) spenderOf(ctx context.Context, spentBy uint64) (_ spender, found bool) {
	from, nonce := d.signer.Address(), d.tx.Nonce()
	for unspent, stride := uint64(0), uint64(1); unspent+1 < spentBy; stride = min(2*stride, spentBy) {
		probe := max(spentBy-min(stride, spentBy), (unspent+spentBy)/2)
		var count hexutil.Uint64
		if d.pool.Call(ctx, &count, "eth_getTransactionCount", from, hexutil.Uint64(probe)) == nil && uint64(count) > nonce {
			spentBy = probe
		} else {
			unspent = probe
		}
	}
	for _, tx := range d.transactionsOf(ctx, spentBy) {
		if tx.From == from && uint64(tx.Nonce) == nonce {
			tx.Block = hexutil.Uint64(spentBy)
			return tx, true
		}
	}
	return spender{}, false
}

// transactionsOf returns nil for a block that the endpoint does not show.
func (c *Chain) transactionsOf(ctx context.Context, number uint64) []spender {
	var block struct {
		Transactions []spender `json:"transactions"`
	}
	if c.pool.Call(ctx, &block, "eth_getBlockByNumber", hexutil.Uint64(number), true) != nil {
		return nil
	}
	return block.Transactions
}
