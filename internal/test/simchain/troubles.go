package simchain

import (
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

// Pause makes all views of a contract revert with Error(reason), from the pending block on. Its trees can still change.
func (c *Chain) Pause(address common.Address, reason string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending.paused = copyOf(c.pending.paused)
	c.pending.paused[address] = reason
}

// Resume ends a Pause, from the pending block on.
func (c *Chain) Resume(address common.Address) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending.paused = copyOf(c.pending.paused)
	delete(c.pending.paused, address)
}

func revertData(reason string) []byte {
	text := common.RightPadBytes([]byte(reason), (len(reason)+31)/32*32)
	return slices.Concat(crypto.Keccak256([]byte("Error(string)"))[:4], words(32, len(reason)), text)
}

// LogGarbage logs one of a contract's events with data that cannot be decoded. For Semaphore, it is of group 0. No state changes.
func (c *Chain) LogGarbage(address common.Address) {
	c.mu.Lock()
	defer c.mu.Unlock()
	garbage := []byte("garbage")
	switch address {
	case Contract:
		c.log(address, registryABI.Events["LeavesInserted"].Sig, garbage)
	case Groups, OldGroups:
		c.log(address, memberAdded, garbage, common.Hash{})
	case Railgun:
		c.log(address, transact, garbage)
	case RLN:
		c.log(address, membershipRegistered, garbage)
	default:
		c.log(address, leafInserted, garbage)
	}
}
