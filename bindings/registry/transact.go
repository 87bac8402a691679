package registry

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/internal/rpc"
)

const (
	nonceAttempts   = 12
	slowTransaction = 3 * time.Second
)

var errReplaced = errors.New("its nonce is used and it has no receipt, so it was most likely replaced")

// Receipt names a transaction that was mined and succeeded.
type Receipt struct {
	TxHash  common.Hash `json:"txHash"`
	Block   uint64      `json:"block"`
	GasUsed uint64      `json:"gasUsed"`
}

// PendingError reports a transaction that left the process, and whose outcome was not seen.
// It may still be mined: look it up before sending the same change again.
type PendingError struct {
	TxHash common.Hash
	Err    error
}

func (e *PendingError) Error() string {
	return fmt.Sprintf("transaction %s was sent and its fate is unknown: %v", e.TxHash, e.Err)
}

func (e *PendingError) Unwrap() error { return e.Err }

// mined is the part of a receipt that every chain has.
type mined struct {
	TxHash   common.Hash     `json:"transactionHash"`
	Status   hexutil.Uint64  `json:"status"`
	Block    hexutil.Uint64  `json:"blockNumber"`
	GasUsed  hexutil.Uint64  `json:"gasUsed"`
	Contract *common.Address `json:"contractAddress"`
	Logs     []*types.Log    `json:"logs"`
}

func (m *mined) receipt() Receipt {
	return Receipt{TxHash: m.TxHash, Block: uint64(m.Block), GasUsed: uint64(m.GasUsed)}
}

// transact estimates a call, sends it with headroom for drift, and waits until it has succeeded.
func (c *Chain) transact(ctx context.Context, signer Signer, call message, drift uint64) (*mined, error) {
	head, err := c.head(ctx)
	if err != nil {
		return nil, err
	}
	call.From = signer.Address()
	estimate, err := c.estimate(ctx, call, head.gasCap())
	if err != nil {
		return nil, err
	}
	call.Gas = hexutil.Uint64(min(withHeadroom(estimate, drift), head.gasCap()))
	return c.execute(ctx, signer, call, nil)
}

// execute sends a call whose gas limit is set, and waits until it has succeeded.
// If record is not nil, it sees each signed transaction before that leaves the process, and may hold it back.
func (c *Chain) execute(ctx context.Context, signer Signer, call message, record func(*types.Transaction) error) (*mined, error) {
	// Two senders with one key and one leaf would otherwise sign the very same transaction, and both count it as theirs.
	call.Gas -= rand.N(call.Gas/32 + 1)
	tx, err := c.send(ctx, signer, call, record)
	if err != nil {
		return nil, err
	}
	outcome, err := c.await(ctx, tx, call.From)
	if err != nil {
		return nil, &PendingError{TxHash: tx.Hash(), Err: err}
	}
	if uint64(outcome.Status) != types.ReceiptStatusSuccessful {
		return nil, fmt.Errorf("transaction %s reverted: %w", tx.Hash(), c.whyReverted(ctx, call, outcome))
	}
	return outcome, nil
}

// send tries again when another sender with the same key took the nonce first.
func (c *Chain) send(ctx context.Context, signer Signer, call message, record func(*types.Transaction) error) (*types.Transaction, error) {
	pauses := quickThenSlow()
	for attempt := 1; ; attempt++ {
		tx, err := c.sign(ctx, signer, call)
		if err == nil && record != nil {
			err = record(tx)
		}
		if err != nil {
			return nil, err
		}
		err = c.submit(ctx, tx)
		if attempt == nonceAttempts || !refused(err) || !mentions(err, "nonce too low", "underpriced") {
			return tx, err
		}
		if err := rpc.Sleep(ctx, pauses.NextBackOff()); err != nil {
			return nil, err
		}
	}
}

func (c *Chain) sign(ctx context.Context, signer Signer, call message) (*types.Transaction, error) {
	var nonce hexutil.Uint64
	if err := c.call(ctx, &nonce, "eth_getTransactionCount", call.From, "pending"); err != nil {
		return nil, err
	}
	tx, err := c.priced(ctx, call, uint64(nonce))
	if err != nil {
		return nil, err
	}
	if tx, err = signer.SignTx(tx, new(big.Int).SetUint64(c.id)); err != nil {
		return nil, fmt.Errorf("sign the transaction: %w", err)
	}
	return tx, ctx.Err()
}

// submit returns nil if the endpoint has the transaction, and a *PendingError if that is unknown.
func (c *Chain) submit(ctx context.Context, tx *types.Transaction) error {
	raw, err := tx.MarshalBinary()
	if err != nil {
		return err
	}
	err = c.call(ctx, nil, "eth_sendRawTransaction", hexutil.Bytes(raw))
	if err == nil || mentions(err, "already known", "already imported") {
		return nil
	}
	// A gateway may deliver a transaction and still report a failure, or deliver it twice and relay the second answer.
	var known *struct{}
	lookupErr := c.call(ctx, rpc.Nullable(&known), "eth_getTransactionByHash", tx.Hash())
	switch {
	case known != nil:
		return nil
	case !refused(err):
		return &PendingError{TxHash: tx.Hash(), Err: err}
	case lookupErr != nil && mentions(err, "nonce too low"):
		return &PendingError{TxHash: tx.Hash(), Err: lookupErr}
	}
	return err
}

// await polls for a receipt, and sits out an endpoint that fails for a while.
func (c *Chain) await(ctx context.Context, tx *types.Transaction, from common.Address) (*mined, error) {
	hash, nonceFreeAt := tx.Hash(), time.Now()
	announce := time.AfterFunc(slowTransaction, func() { c.config.Logger.Info("waiting to be mined", "tx", hash) })
	defer announce.Stop()
	errNotMined := fmt.Errorf("not mined within %s", c.config.ReceiptTimeout)
	return backoff.Retry(ctx, func() (*mined, error) {
		if outcome, err := c.receiptOf(ctx, hash); err != nil || outcome != nil {
			return outcome, err
		}
		// A balanced endpoint may show the nonce before the receipt, so a used nonce must stay unexplained for a while.
		var used hexutil.Uint64
		if c.call(ctx, &used, "eth_getTransactionCount", from, "latest") != nil || uint64(used) <= tx.Nonce() {
			nonceFreeAt = time.Now()
		} else if time.Since(nonceFreeAt) > c.config.CallTimeout {
			return nil, backoff.Permanent(errReplaced)
		}
		return nil, errNotMined
	}, backoff.WithBackOff(quickThenSlow()), backoff.WithMaxElapsedTime(c.config.ReceiptTimeout))
}

// whyReverted replays a call after its block, since a receipt carries no reason.
func (c *Chain) whyReverted(ctx context.Context, call message, outcome *mined) error {
	if revert, ok := errors.AsType[*RevertError](c.call(ctx, nil, "eth_call", call, outcome.Block)); ok && revert.Name != "" {
		return revert
	}
	// A nested call that runs dry leaves its caller 1/64 of the gas.
	if outcome.GasUsed >= call.Gas-call.Gas/32 {
		return fmt.Errorf("it ran out of its %d gas", uint64(call.Gas))
	}
	return &RevertError{}
}

// quickThenSlow suits a development chain that mines at once as well as a public one.
func quickThenSlow() backoff.BackOff {
	return &backoff.ExponentialBackOff{
		InitialInterval: 5 * time.Millisecond, RandomizationFactor: 0.3, Multiplier: 1.6, MaxInterval: time.Second,
	}
}

// mentions matches on text because nodes give all their pool errors one code.
func mentions(err error, phrases ...string) bool {
	for _, phrase := range phrases {
		if strings.Contains(strings.ToLower(err.Error()), phrase) {
			return true
		}
	}
	return false
}
