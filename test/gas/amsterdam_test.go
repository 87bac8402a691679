package gas

import (
	"context"
	"math/big"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/accounts/abi/bind/v2"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/eth/ethconfig"
	"github.com/ethereum/go-ethereum/ethclient/simulated"
	"github.com/ethereum/go-ethereum/node"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/internal/devchain/devkey"
	"github.com/treeline/treeline/internal/test/must"
)

// amsterdamBlockGas is also what each transaction is given. The rules still cap its execution at 2^24.
const amsterdamBlockGas = 100_000_000

var sender = crypto.PubkeyToAddress(devkey.Key(0).PublicKey)

func amsterdamRules() *params.ChainConfig {
	rules := *params.AllDevChainProtocolChanges
	rules.AmsterdamTime, rules.BogotaTime = new(uint64), nil
	return &rules
}

// amsterdamChain is go-ethereum's state transition, with no node around it.
type amsterdamChain struct {
	state  *state.StateDB
	height uint64
}

func newAmsterdamChain() *amsterdamChain {
	return &amsterdamChain{state: must.Get(state.New(types.EmptyRootHash, state.NewDatabaseForTesting()))}
}

func (c *amsterdamChain) apply(db *state.StateDB, to *common.Address, data []byte) *core.ExecutionResult {
	header := &types.Header{
		Number: new(big.Int).SetUint64(c.height), Time: c.height * blockTime,
		Difficulty: new(big.Int), BaseFee: new(big.Int), GasLimit: amsterdamBlockGas,
	}
	rules := amsterdamRules()
	evm := vm.NewEVM(core.NewEVMBlockContext(header, nil, &common.Address{}), db, rules, vm.Config{})
	defer evm.Release()
	signer := types.LatestSigner(rules)
	tx := types.MustSignNewTx(devkey.Key(0), signer,
		&types.LegacyTx{Nonce: db.GetNonce(sender), To: to, Gas: amsterdamBlockGas, Data: data})
	message := must.Get(core.TransactionToMessage(tx, signer, header.BaseFee))
	db.SetTxContext(tx.Hash(), 0, 1)
	result := must.Get(core.ApplyMessage(evm, message, core.NewGasPool(amsterdamBlockGas)))
	db.Finalise(evm.GetRules())
	return result
}

func (c *amsterdamChain) send(to *common.Address, data []byte) receipt {
	var r receipt
	if to == nil {
		r.created = crypto.CreateAddress(sender, c.state.GetNonce(sender))
	}
	c.height++
	result := c.apply(c.state, to, data)
	r.ok, r.gas = !result.Failed(), int(result.UsedGas)
	return r
}

func (c *amsterdamChain) call(to common.Address, data []byte) ([]byte, error) {
	result := c.apply(c.state.Copy(), &to, data)
	return result.Return(), result.Err
}

func (c *amsterdamChain) store(account common.Address, slot int, value common.Hash) {
	c.state.SetState(account, common.BigToHash(big.NewInt(int64(slot))), value)
	// Unless it is final, the next transaction would pay less for a slot that it seems to have written itself.
	c.state.Finalise(amsterdamRules().Rules(common.Big0, true, 0))
}

// checkedChain also mines each transaction on go-ethereum's simulated chain, whose receipt must be the same.
type checkedChain struct {
	*amsterdamChain
	t       *testing.T
	backend *simulated.Backend
}

func (c checkedChain) send(to *common.Address, data []byte) receipt {
	c.t.Helper()
	tx := types.MustSignNewTx(devkey.Key(0), types.LatestSigner(amsterdamRules()), &types.LegacyTx{
		Nonce: c.state.GetNonce(sender), To: to, Gas: amsterdamBlockGas / 2, GasPrice: big.NewInt(2 * params.GWei), Data: data,
	})
	must.Do(c.backend.Client().SendTransaction(c.t.Context(), tx))
	c.backend.Commit()
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	defer cancel()
	mined := must.Get(bind.WaitMined(ctx, c.backend.Client(), tx.Hash()))
	got, want := c.amsterdamChain.send(to, data), receipt{mined.Status == 1, int(mined.GasUsed), mined.ContractAddress}
	if got != want {
		c.t.Errorf("transaction %d gave %+v, but %+v on the simulated chain", tx.Nonce(), got, want)
	}
	return got
}

func TestAmsterdamGasIsThatOfAWholeNode(t *testing.T) {
	backend := simulated.NewBackend(types.GenesisAlloc{sender: {Balance: big.NewInt(params.Ether)}},
		simulated.WithBlockGasLimit(amsterdamBlockGas),
		func(_ *node.Config, config *ethconfig.Config) { config.Genesis.Config = amsterdamRules() })
	defer backend.Close()
	backend.Commit() // until a first block exists, no receipt is served

	b := newBench(t, checkedChain{newAmsterdamChain(), t, backend})
	b.eager.gas("insertMany", bigs(b.model.Leaves[:filled-1]))
	b.eager.gas("insert", b.model.Leaves[filled-1].Big())
	leaf, siblings, _ := b.proof(removedLeaf)
	b.eager.gas("remove", big.NewInt(removedLeaf), leaf, siblings)
}
