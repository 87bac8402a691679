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

func (f fork) rules() *params.ChainConfig {
	rules := *params.AllDevChainProtocolChanges
	rules.AmsterdamTime, rules.BogotaTime = nil, nil
	if f == amsterdam {
		rules.AmsterdamTime = new(uint64)
	}
	return &rules
}

func (f fork) txGas() uint64 { return [...]uint64{params.MaxTxGas, amsterdamBlockGas}[f] }

// evmChain is go-ethereum's state transition, with no node around it.
type evmChain struct {
	fork   fork
	state  *state.StateDB
	height uint64
}

func newEVMChain(f fork) *evmChain {
	return &evmChain{fork: f, state: must.Get(state.New(types.EmptyRootHash, state.NewDatabaseForTesting()))}
}

func (c *evmChain) apply(db *state.StateDB, to *common.Address, data []byte) *core.ExecutionResult {
	header := &types.Header{
		Number: new(big.Int).SetUint64(c.height), Time: c.height * blockTime,
		Difficulty: new(big.Int), BaseFee: new(big.Int), GasLimit: amsterdamBlockGas,
	}
	rules := c.fork.rules()
	evm := vm.NewEVM(core.NewEVMBlockContext(header, nil, &common.Address{}), db, rules, vm.Config{})
	defer evm.Release()
	signer := types.LatestSigner(rules)
	tx := types.MustSignNewTx(devkey.Key(0), signer,
		&types.LegacyTx{Nonce: db.GetNonce(sender), To: to, Gas: c.fork.txGas(), Data: data})
	message := must.Get(core.TransactionToMessage(tx, signer, header.BaseFee))
	db.SetTxContext(tx.Hash(), 0, 1)
	result := must.Get(core.ApplyMessage(evm, message, core.NewGasPool(amsterdamBlockGas)))
	db.Finalise(evm.GetRules())
	return result
}

func (c *evmChain) send(to *common.Address, data []byte) receipt {
	var r receipt
	if to == nil {
		r.created = crypto.CreateAddress(sender, c.state.GetNonce(sender))
	}
	c.height++
	result := c.apply(c.state, to, data)
	r.ok, r.gas = !result.Failed(), int(result.UsedGas)
	return r
}

func (c *evmChain) call(to common.Address, data []byte) ([]byte, error) {
	result := c.apply(c.state.Copy(), &to, data)
	return result.Return(), result.Err
}

func (c *evmChain) store(account common.Address, slot int, value common.Hash) {
	c.state.SetState(account, common.BigToHash(big.NewInt(int64(slot))), value)
	// Unless it is final, the next transaction would pay less for a slot that it seems to have written itself.
	c.state.Finalise(c.fork.rules().Rules(common.Big0, true, 0))
}

func (c *evmChain) fresh() chain { return newEVMChain(c.fork) }

// checkedChain also mines each transaction on go-ethereum's simulated chain, whose receipt must be the same.
type checkedChain struct {
	*evmChain
	t       *testing.T
	backend *simulated.Backend
}

func (c checkedChain) send(to *common.Address, data []byte) receipt {
	c.t.Helper()
	tx := types.MustSignNewTx(devkey.Key(0), types.LatestSigner(amsterdam.rules()), &types.LegacyTx{
		Nonce: c.state.GetNonce(sender), To: to, Gas: amsterdamBlockGas / 2, GasPrice: big.NewInt(2 * params.GWei), Data: data,
	})
	must.Do(c.backend.Client().SendTransaction(c.t.Context(), tx))
	c.backend.Commit()
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	defer cancel()
	mined := must.Get(bind.WaitMined(ctx, c.backend.Client(), tx.Hash()))
	got, want := c.evmChain.send(to, data), receipt{mined.Status == 1, int(mined.GasUsed), mined.ContractAddress}
	if got != want {
		c.t.Errorf("transaction %d gave %+v, but %+v on the simulated chain", tx.Nonce(), got, want)
	}
	return got
}

func TestAmsterdamGasIsThatOfAWholeNode(t *testing.T) {
	backend := simulated.NewBackend(types.GenesisAlloc{sender: {Balance: big.NewInt(params.Ether)}},
		simulated.WithBlockGasLimit(amsterdamBlockGas),
		func(_ *node.Config, config *ethconfig.Config) { config.Genesis.Config = amsterdam.rules() })
	defer backend.Close()
	backend.Commit() // until a first block exists, no receipt is served

	b := newBench(t, checkedChain{newEVMChain(amsterdam), t, backend})
	b.eager.gas("insertMany", bigs(b.model.Leaves[:filled-1]))
	b.eager.gas("insert", b.model.Leaves[filled-1].Big())
	leaf, siblings, _ := b.proof(removedLeaf)
	b.eager.gas("remove", big.NewInt(removedLeaf), leaf, siblings)
}
