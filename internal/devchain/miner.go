package devchain

import (
	"context"
	"errors"
	"sync"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/eth"
	"github.com/ethereum/go-ethereum/eth/catalyst"
)

// miner seals a block whenever transactions wait.
type miner struct {
	backend *eth.Ethereum
	beacon  *catalyst.SimulatedBeacon
	sealing sync.Mutex
	// stop waits for the block in hand, so that the database is not closed under it.
	stop func()
}

func startMiner(backend *eth.Ethereum, beacon *catalyst.SimulatedBeacon) *miner {
	m := &miner{backend: backend, beacon: beacon}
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
			m.minePending(ctx)
		}
	})
	m.stop = func() {
		cancel()
		running.Wait()
	}
	return m
}

// minePending seals blocks until the pool is empty, or holds only what cannot be mined.
func (m *miner) minePending(ctx context.Context) {
	m.sealing.Lock()
	defer m.sealing.Unlock()
	for ctx.Err() == nil && m.backend.TxPool().Sync() == nil {
		if pending, _ := m.backend.TxPool().Stats(); pending == 0 {
			return
		}
		m.beacon.Commit()
		if m.backend.BlockChain().CurrentBlock().GasUsed == 0 {
			return
		}
	}
}

func (m *miner) reorg(ancestor common.Hash) error {
	m.sealing.Lock()
	defer m.sealing.Unlock()
	head := m.backend.BlockChain().CurrentBlock
	oldHeight := head().Number.Uint64()
	m.beacon.Rollback() // Fork refuses while transactions wait
	if err := m.beacon.Fork(ancestor); err != nil {
		return err
	}
	// The pool takes the orphaned transactions back, and they would be mined again.
	if err := m.backend.TxPool().Sync(); err != nil {
		return err
	}
	m.beacon.Rollback()
	for head().Number.Uint64() <= oldHeight {
		if parent := head().Hash(); m.beacon.Commit() == parent {
			return errors.New("the new branch does not grow")
		}
	}
	return nil
}
