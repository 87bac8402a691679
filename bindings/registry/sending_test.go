package registry_test

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simpool"
)

const send = "eth_sendRawTransaction"

type forwarder = func(simpool.Node) (any, error)

// atFirstSend puts step in the place of the first broadcast.
func (b *bench) atFirstSend(step func(forwarder) (any, error)) {
	sent := false
	b.between = func(method string, forward forwarder) (any, error) {
		if method == send && !sent {
			sent = true
			return step(forward)
		}
		return forward(b.node)
	}
}

func TestATransactionThatWasDeliveredCountsOnceWhateverTheReply(t *testing.T) {
	for _, reply := range []error{simchain.ErrHang, &simchain.Error{Code: -32000, Message: "nonce too low"}, &simchain.Error{Status: 504, Page: true}} {
		for _, missing := range [][]string{{"eth_getTransactionReceipt", "eth_getTransactionByHash"}, nil} {
			withBench(t, 3, func(b *bench) {
				var delivered time.Time
				b.between = func(method string, forward forwarder) (any, error) {
					switch {
					case method == send:
						if _, err := forward(b.node); err == nil && delivered.IsZero() {
							delivered = time.Now()
							b.Mine()
						}
						return nil, reply
					case !delivered.IsZero() && time.Since(delivered) < 3*time.Minute && (missing == nil || slices.Contains(missing, method)):
						return forward(simpool.Node{Lag: 1000})
					}
					return forward(b.node)
				}
				for range 3 {
					_, _ = b.insert(b.Context())
				}
				time.Sleep(3 * time.Minute)
				b.finish()
			})
		}
	}
}

func TestADroppedTransactionIsSentAgain(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.config.ReceiptTimeout = 10 * time.Second
		b.atFirstSend(func(forward forwarder) (any, error) {
			defer b.Drop()
			return forward(b.node)
		})
		b.finish()
	})
}

func TestAnUnderpricedTransactionIsReplacedWithinTheCeiling(t *testing.T) {
	jumpTo := func(b *bench, gwei int64) {
		b.atFirstSend(func(forward forwarder) (any, error) {
			b.SetBaseFee(gwei)
			return forward(b.node)
		})
	}
	withBench(t, 3, func(b *bench) {
		jumpTo(b, 8)
		b.finish()
	})
	withBench(t, 3, func(b *bench) {
		jumpTo(b, 50)
		b.config.MaxFeePerGas = big.NewInt(40 * params.GWei)
		for range 2 {
			wantError(t, second(b.insert(b.Context())), nil, "gas costs 50 gwei now, above the ceiling of 40 gwei")
		}
		b.config.MaxFeePerGas = big.NewInt(51 * params.GWei)
		b.finish()
	})
}

func TestARateLimitOrAGarbledReplyIsNoReasonForASmallerBatch(t *testing.T) {
	var second time.Time
	calls := 0
	for _, fault := range []func() error{
		func() error {
			if now := time.Now().Truncate(time.Second); now != second {
				second, calls = now, 0
			}
			if calls++; calls > 10 {
				return &simchain.Error{Status: 429, Page: true}
			}
			return nil
		},
		func() error {
			if calls++; calls%10 == 0 {
				return &simchain.Error{Page: true}
			}
			return nil
		},
	} {
		withBench(t, 1000, func(b *bench) {
			b.between = func(_ string, forward forwarder) (any, error) {
				if err := fault(); err != nil {
					return nil, err
				}
				return forward(b.node)
			}
			if done := b.finish(); len(done) != 1 {
				b.Errorf("%d transactions", len(done))
			}
		})
	}
}

func TestACapOnTheCostGivesSmallerBatches(t *testing.T) {
	for cost, most := range map[int64]int{params.Ether: 2, params.Ether / 5: 25} {
		withBench(t, 1000, func(b *bench) {
			b.node.CostCap = big.NewInt(cost)
			b.SetBaseFee(50)
			b.Mine()
			if done := b.finish(); len(done) > most {
				b.Errorf("%d transactions", len(done))
			}
		})
	}
}

func TestResumingAfterTheNonceWasUsedElsewhere(t *testing.T) {
	for _, stateDepth := range []uint64{0, 8} {
		withBench(t, 3, func(b *bench) {
			b.node = simpool.Node{StateDepth: stateDepth, MaxRange: 10}
			ctx, kill := context.WithCancel(b.Context())
			b.atFirstSend(func(forwarder) (any, error) {
				kill()
				return nil, errors.New("lost")
			})
			wantError(t, second(b.insert(ctx)), context.Canceled, "may still go in")
			b.SpendNonce()
			time.Sleep(10 * time.Minute)
			b.InsertOther(othersLeaf)
			b.finish()
		})
	}
}

func TestOptionalMethodsAreDoneWithout(t *testing.T) {
	withBench(t, 2000, func(b *bench) {
		b.node.Lacks = []string{"eth_maxPriorityFeePerGas", "eth_gasPrice", "eth_getBalance", "eth_getTransactionByHash", "eth_estimateGas"}
		if done := b.finish(); len(done) != 2 {
			b.Errorf("%d transactions", len(done))
		}
	})
}

func TestARefusalThatLastsIsReported(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.node.Lacks = []string{send}
		_, err := b.insert(b.Context())
		if wantError(t, err, nil, "does not exist"); !errors.As(err, new(*registry.PendingError)) {
			b.Error("a refusal was taken for proof")
		}
		b.node.Lacks = nil
		b.finish()
	})
}

func TestAListThatGrowsSendsOnlyTheNewLeaves(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.finish()
		b.list = append(b.list, 3)
		b.finish()
		b.list[1] = 9
		wantError(t, second(b.insert(b.Context())), registry.ErrOtherJournal, "it may only grow at its end")
	})
}
