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
	"github.com/treeline/treeline/internal/test/simpool"
)

// beforeSend runs step before the nth broadcast, which is lost if step says so.
func (b *bench) beforeSend(n int, step func() (lost bool)) {
	b.between = func(method string, forward forwarder) (any, error) {
		if method == send {
			if n--; n == 0 && step() {
				return nil, errors.New("lost")
			}
		}
		return forward(b.node)
	}
}

func (b *bench) dieAtSend(n int) {
	ctx, kill := context.WithCancel(b.Context())
	b.beforeSend(n, func() bool { kill(); return true })
	wantError(b.T, second(b.insert(ctx)), context.Canceled, "")
	b.between = nil
}

func (b *bench) wantLeaves(want ...uint64) {
	b.Helper()
	if time.Sleep(time.Minute); !slices.Equal(b.Leaves(), want) {
		b.Errorf("the tree has %v, want %v", b.Leaves(), want)
	}
}

func TestABatchThatAReorgDropsIsSentAgain(t *testing.T) {
	for _, journal := range []bool{true, false} {
		withBench(t, 6, func(b *bench) {
			if b.options.BatchSize = 2; !journal {
				b.options.Journal = ""
			}
			b.beforeSend(3, func() bool { b.Reorg(); return false })
			b.finish()
		})
	}
	withBench(t, 6, func(b *bench) {
		b.options.BatchSize = 2
		b.finish()
		b.Reorg()
		b.Reorg()
		b.finish()
		b.Reorg()
		b.SpendNonce()
		b.finish()
	})
}

func TestLeavesThatAReorgDropsFromTheMiddleAreNamed(t *testing.T) {
	for _, others := range []int{0, 2} { // whose inserts hide that the indices overlap
		withBench(t, 6, func(b *bench) {
			b.options.BatchSize = 2
			b.beforeSend(3, func() bool {
				b.Reorg()
				b.SpendNonce()
				for range others {
					b.InsertOther(othersLeaf)
				}
				return false
			})
			for _, b.options.Again = range []bool{false, false, true} {
				wantError(t, second(b.insert(b.Context())), nil, "all went in but leaves 3-4;")
			}
			b.wantLeaves(slices.Concat([]uint64{1, 2}, slices.Repeat([]uint64{othersLeaf}, others), []uint64{5, 6})...)
		})
	}
}

func TestAgainDoesNotTakeLagForALoss(t *testing.T) {
	for _, lagging := range [][]string{{"eth_getTransactionReceipt", "eth_getLogs"}, nil} {
		withBench(t, 6, func(b *bench) {
			b.options.BatchSize, b.options.Again = 2, true
			b.dieAtSend(3)
			began := time.Now()
			b.between = func(method string, forward forwarder) (any, error) {
				if time.Since(began) < 20*time.Second && (lagging == nil || slices.Contains(lagging, method)) {
					return forward(simpool.Node{Lag: 1000})
				}
				return forward(b.node)
			}
			b.finish()
		})
	}
}

func TestAnUnusedNonceIsNamedAndFilled(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.QueueOther()
		b.beforeSend(1, func() bool { b.DropOthers(); return false })
		for range 2 {
			wantError(t, second(b.insert(b.Context())), nil, "any transaction of the account uses nonce 0")
		}
		b.options.Again = true
		b.finish()
	})
}

func TestAFinishedListGrowsWhereReceiptsAndLogsArePruned(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.finish()
		b.list, b.node.Lacks = append(b.list, 4), []string{"eth_getTransactionReceipt", "eth_getLogs"}
		b.beforeSend(1, func() bool { b.node.Lacks = nil; return false })
		b.finish()
	})
}

func TestALowerCeilingHoldsForAPendingTransaction(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.SetBaseFee(100)
		b.Mine()
		b.dieAtSend(1)
		b.config.MaxFeePerGas = big.NewInt(5 * params.GWei)
		wantError(t, second(b.insert(b.Context())), nil, "above the ceiling of 5 gwei")
		b.wantLeaves()
		b.SetBaseFee(2)
		b.finish()
	})
}

func TestAnEarlierEqualChangeIsNoSpeedUp(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.options = registry.ListOptions{}
		b.finish()
		stale := true
		b.between = func(method string, forward forwarder) (any, error) {
			if !stale {
				return forward(b.node)
			}
			stale = method != send
			return forward(simpool.Node{Lag: 1000})
		}
		if _, err := b.insert(b.Context()); err != nil {
			t.Error(err)
		}
		b.wantLeaves(1, 2, 3, 1, 2, 3)
	})
}
