package registry_test

import (
	"math/big"
	"testing"

	"github.com/ethereum/go-ethereum/eth/ethconfig"
	"github.com/ethereum/go-ethereum/params"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/devchain"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

func TestEveryChangeOnGoEthereum(t *testing.T) {
	for name, rules := range map[string]func(*ethconfig.Config){
		"Osaka": func(*ethconfig.Config) {},
		"Amsterdam": func(config *ethconfig.Config) {
			config.Genesis.Config.AmsterdamTime = new(uint64)
			config.Genesis.GasLimit, config.Miner.GasCeil = 100_000_000, 100_000_000
		},
		"a dear base fee, and the default cap on a transaction's cost": func(config *ethconfig.Config) {
			config.Genesis.BaseFee, config.RPCTxFeeCap = big.NewInt(80*params.GWei), ethconfig.Defaults.RPCTxFeeCap
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			node := must.Get(devchain.Start("127.0.0.1:0", rules))
			defer node.Close()
			chain := must.Get(registry.Dial(t.Context(), registry.Config{URL: node.URL()}))
			defer chain.Close()
			deployed, receipt, err := registry.Deploy(t.Context(), chain, anvil.Signer(0), eager(11))
			if err != nil || (receipt.GasUsed > params.MaxTxGas) != (name == "Amsterdam") {
				t.Fatalf("%v, with %d gas", err, receipt.GasUsed)
			}
			f := &fixture{Writer: deployed.Writer(anvil.Signer(0)), t: t, model: naive.New(11, 2, field.Element{})}
			f.model.Leaves = naive.Sequence(1, 1400)
			if done, err := f.InsertAll(t.Context(), f.model.Leaves, nil); err != nil || len(done) < 2 {
				t.Fatalf("%+v, %v", done, err)
			}
			f.update(5, 9999)
			must.Get(f.Remove(t.Context(), f.proof(1399)))
			f.model.Leaves[1399] = field.Element{}
			f.wantInStep()
		})
	}
}
