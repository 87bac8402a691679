package devchain

import (
	"context"
	"sync"

	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/eth"
	"github.com/ethereum/go-ethereum/eth/catalyst"
)

// startMiner seals a block whenever transactions wait. The function it returns
// waits for the block in hand, so that the database is not closed under it.
func startMiner(backend *eth.Ethereum, beacon *catalyst.SimulatedBeacon) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	arrivals := make(chan core.NewTxsEvent)
	subscription := backend.TxPool().SubscribeTransactions(arrivals, true)
	wake := make(chan struct{}, 1)

	// Sealing waits for the pool, and the pool for its subscribers: one goroutine cannot be both.
	var running sync.WaitGroup
	running.Go(func() {
		defer close(wake)
		defer subscription.Unsubscribe()
		for {
			select {
			case <-ctx.Done():
				return
			case <-arrivals:
				select {
				case wake <- struct{}{}:
				default:
				}
			}
		}
	})
	running.Go(func() {
		for range wake {
			minePending(ctx, backend, beacon)
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

// minePending seals blocks until the pool is empty, or holds only what cannot be mined.
func minePending(ctx context.Context, backend *eth.Ethereum, beacon *catalyst.SimulatedBeacon) {
	for ctx.Err() == nil && backend.TxPool().Sync() == nil {
		if pending, _ := backend.TxPool().Stats(); pending == 0 {
			return
		}
		beacon.Commit()
		if backend.BlockChain().CurrentBlock().GasUsed == 0 {
			return
		}
	}
}
