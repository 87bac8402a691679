package gas

import (
	"testing"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
)

// blockTime parts the blocks, since a write of the timestamp that a slot already holds would be cheaper.
const blockTime = 12

// chain runs one account's transactions under one fork's rules, each in a block of its own.
type chain interface {
	// send mines a transaction. With no recipient it creates a contract.
	send(to *common.Address, data []byte) receipt
	// call dry-runs a transaction, and returns its output.
	call(to common.Address, data []byte) ([]byte, error)
	store(account common.Address, slot int, value common.Hash)
	// fresh returns an empty chain with the same rules.
	fresh() chain
}

type receipt struct {
	ok      bool
	gas     int
	created common.Address
}

// osakaChain is an anvil.
type osakaChain struct {
	t      *testing.T
	node   *anvil.Node
	client *ethclient.Client
}

func newOsakaChain(t *testing.T) *osakaChain {
	node := anvil.Start(t, "--hardfork", "osaka", "--prune-history") // or it copies each state, and writes it to disk
	node.Call(nil, "anvil_setBlockTimestampInterval", blockTime)
	client := must.Get(ethclient.DialContext(t.Context(), node.URL))
	t.Cleanup(client.Close)
	return &osakaChain{t, node, client}
}

func (c *osakaChain) send(to *common.Address, data []byte) receipt {
	mined := c.node.Send(to, data)
	r := receipt{ok: mined.Status == 1, gas: int(mined.GasUsed)}
	if mined.ContractAddress != nil {
		r.created = *mined.ContractAddress
	}
	return r
}

func (c *osakaChain) call(to common.Address, data []byte) ([]byte, error) {
	call := ethereum.CallMsg{From: anvil.Signer(0).Address(), To: &to, Gas: params.MaxTxGas, Data: data}
	return c.client.CallContract(c.t.Context(), call, nil)
}

func (c *osakaChain) store(account common.Address, slot int, value common.Hash) {
	c.node.Call(nil, "anvil_setStorageAt", account, hexutil.Uint64(slot), value)
}

func (c *osakaChain) fresh() chain { return newOsakaChain(c.t) }
