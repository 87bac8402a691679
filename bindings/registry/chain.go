// Package registry deploys, reads and changes a Treeline Registry contract, in field elements.
// It sends each change at most once, whatever the endpoint answers, and turns reverts into errors that
// errors.Is and errors.As understand. No error shows more of the endpoint's URL than its host.
package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/big"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// Defaults for the fields of Config.
const (
	DefaultCallTimeout    = 30 * time.Second
	DefaultReceiptTimeout = 10 * time.Minute
	DefaultRetryTimeout   = time.Minute
)

// Config says how to reach a chain. Only URL is required.
type Config struct {
	// URL is an http(s) or ws(s) JSON-RPC endpoint, or several of one chain with commas between, the preferred one first.
	URL string
	// Header is sent to the first endpoint only, such as for a key. No error or log line shows its values.
	// It is a pointer so that a Config can be compared.
	Header *http.Header
	// HideHosts is for URLs whose hosts are secret too. Errors and log lines then name an endpoint by its number.
	HideHosts bool
	// CallTimeout bounds each JSON-RPC call.
	CallTimeout time.Duration
	// ReceiptTimeout bounds the wait for a transaction to be mined, and that for gas to get cheap enough.
	ReceiptTimeout time.Duration
	// RetryTimeout bounds how long an outdated proof is fetched and tried again.
	RetryTimeout time.Duration
	// MaxFeePerGas is the most wei that a unit of gas may cost. By default, a transaction is begun at up to one and a half
	// times the price at the start of the call. If the base fee then overtakes it, it may offer up to four times the first fee.
	MaxFeePerGas *big.Int
	// MaxPriorityFeePerGas is the tip to start with, in wei. The default is the endpoint's, unless that is far above the base fee.
	MaxPriorityFeePerGas *big.Int
	// Transport carries HTTP calls, and WebSockets too if it is an *http.Transport. The default is http.DefaultTransport.
	Transport http.RoundTripper
	// Logger hears of slow transactions and retries. By default nothing is logged.
	Logger *slog.Logger
}

// Chain is a connection to the JSON-RPC endpoints of a chain. It is safe for concurrent use.
type Chain struct {
	config Config
	pool   *rpc.Pool
	id     uint64
	logs   *logs.Readers

	// lastMined is the newest of this Chain's receipts, which every later call must see.
	lastMined atomic.Pointer[mined]
	// estimator is the first way of estimating that the endpoint has not failed at.
	estimator atomic.Int32
}

// Dial connects to an endpoint and asks for its chain ID.
func Dial(ctx context.Context, config Config) (*Chain, error) {
	if tip, most := config.MaxPriorityFeePerGas, config.MaxFeePerGas; tip != nil && (tip.Sign() < 0 || most != nil && tip.Cmp(most) > 0) {
		return nil, fmt.Errorf("the tip (--tip) is %s gwei, and must be from 0 to the ceiling (--max-fee)", gwei(tip))
	}
	config.CallTimeout = cmp.Or(config.CallTimeout, DefaultCallTimeout)
	config.ReceiptTimeout = cmp.Or(config.ReceiptTimeout, DefaultReceiptTimeout)
	config.RetryTimeout = cmp.Or(config.RetryTimeout, DefaultRetryTimeout)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	config.Header = cmp.Or(config.Header, new(http.Header))
	pool, err := rpc.New(rpc.Config{
		URLs: []string{config.URL}, Header: *config.Header, HideHosts: config.HideHosts,
		Timeout: config.CallTimeout, Transport: config.Transport, Logger: config.Logger,
	})
	if err != nil {
		return nil, err
	}
	if err := persist(ctx, func() error { return pool.Connect(ctx, 0) }); err != nil {
		pool.Close()
		return nil, err
	}
	return &Chain{config: config, pool: pool, id: pool.ChainID(), logs: logs.NewReaders(pool)}, nil
}

// ID returns the chain ID.
func (c *Chain) ID() uint64 { return c.id }

// Close ends the connection.
func (c *Chain) Close() { c.pool.Close() }

// persist repeats work that met no answer, as in a short outage.
func persist(ctx context.Context, work func() error) (err error) {
	for range 3 {
		if err = work(); !errors.Is(err, rpc.ErrUnreachable) || ctx.Err() != nil {
			break
		}
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (c *Chain) call(ctx context.Context, result any, method string, args ...any) error {
	return persist(ctx, func() error { return c.pool.Call(ctx, result, method, args...) })
}

// try makes one attempt, for a method that an endpoint may lack and that can be done without.
func (c *Chain) try(ctx context.Context, result any, method string, args ...any) bool {
	return c.pool.Endpoints()[0].Try(ctx, result, method, args...) == nil
}

// header holds only what is needed: go-ethereum cannot decode the full headers of several L2s.
type header struct {
	Number   hexutil.Uint64 `json:"number"`
	GasLimit hexutil.Uint64 `json:"gasLimit"`
	BaseFee  *hexutil.Big   `json:"baseFeePerGas"`
}

// head returns the latest block, once that has this Chain's last transaction. On some
// endpoints a receipt comes before its block, and behind others are nodes that lag.
func (c *Chain) head(ctx context.Context) (head header, err error) {
	const goneAfter = 1500 * time.Millisecond
	last, pauses, began := c.lastMined.Load(), quickThenSlow(), time.Now()
	for receiptSeen := began; ; {
		if err := c.call(ctx, &head, "eth_getBlockByNumber", "latest", false); err != nil {
			return head, err
		}
		if last == nil || head.Number >= last.Block {
			return head, nil
		}
		if outcome, _ := c.receiptOf(ctx, last.TxHash); outcome != nil && outcome.Block == last.Block {
			receiptSeen = time.Now()
		}
		switch {
		case time.Since(receiptSeen) > goneAfter: // a reorg has taken it
			c.lastMined.CompareAndSwap(last, nil)
			return head, nil
		case time.Since(began) > c.config.CallTimeout:
			return head, fmt.Errorf("the endpoint's head stays at block %d, below block %d of transaction %s", head.Number, last.Block, last.TxHash)
		}
		if err := rpc.Sleep(ctx, pauses.NextBackOff()); err != nil {
			return head, err
		}
	}
}

// present names the block for a view: the latest, or by number one that has this Chain's last transaction.
func (c *Chain) present(ctx context.Context) (block any, err error) {
	if c.lastMined.Load() == nil {
		return "latest", nil
	}
	head, err := c.head(ctx)
	return head.Number, err
}

// run makes an eth_call. It blames the contract for a refusal if that has revert data, or if
// it is repeated although the endpoint answers a call that cannot revert.
func (c *Chain) run(ctx context.Context, call message, block any) (answer hexutil.Bytes, err error) {
	err = c.call(ctx, &answer, "eth_call", call, block)
	if !rpc.Refused(err) {
		return answer, err
	}
	if revert := revertOf(err); revert != nil {
		return nil, revert
	}
	if c.call(ctx, nil, "eth_call", message{To: new(common.Address)}, block) != nil {
		return nil, err
	}
	if c.try(ctx, &answer, "eth_call", call, block) {
		return answer, nil
	}
	revert := new(RevertError)
	if refusal, ok := errors.AsType[*rpc.Refusal](err); ok {
		revert.Data = refusal.RevertData()
	}
	return nil, fmt.Errorf("%w [%s]", revert, err.Error())
}

// quickThenSlow suits a development chain that mines at once as well as a public one.
func quickThenSlow() backoff.BackOff {
	return &backoff.ExponentialBackOff{
		InitialInterval: 5 * time.Millisecond, RandomizationFactor: 0.3, Multiplier: 1.6, MaxInterval: time.Second,
	}
}
