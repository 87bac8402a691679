package registry_test

import (
	"testing"
	"time"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simpool"
)

func (b *bench) dryRun() registry.Plan {
	writer, disconnect, err := b.connect(b.Context())
	must.Do(err)
	defer disconnect()
	return must.Get(writer.PlanList(b.Context(), b.leaves(), b.options))
}

// wantCost bounds the bill by a multiple of a dry run's.
func (b *bench) wantCost(plan registry.Plan, times float64) {
	b.Helper()
	planned := float64(plan.Gas) * float64(plan.GasPrice.Int64()) / 1e9
	if bill := b.Bill(); bill.Cost > times*planned {
		b.Errorf("it cost %.2f times the dry run's %s: %+v", bill.Cost/planned, plan, bill)
	}
}

func TestARefusalThatPassesChangesNoPlan(t *testing.T) {
	for seed := range uint64(20) {
		withBench(t, 300, func(b *bench) {
			if seed%2 == 0 {
				b.config.MaxFeePerGas = simpool.Gwei(100)
			}
			b.options.BatchSize = 128
			random, plan, began := simchain.Random(seed), b.dryRun(), time.Now()
			b.between = func(method string, forward forwarder) (any, error) {
				if method == send && time.Since(began) < time.Minute {
					return nil, simchain.RandomRefusal(random)
				}
				return forward(b.node)
			}
			if done := b.finish(); len(done) != plan.Transactions {
				b.Errorf("%d transactions, for a plan of %s", len(done), plan)
			}
			b.wantCost(plan, 1.001)
		})
	}
}

func TestBatchesGrowBackOnceALimitIsGone(t *testing.T) {
	withBench(t, 1000, func(b *bench) {
		b.node.CostCap = simpool.Gwei(10_000_000)
		b.options.OnMined = func(registry.Insertion) { b.node.CostCap = nil }
		if done := b.finish(); len(done) != 2 {
			b.Errorf("%d transactions", len(done))
		}
	})
}

func TestOnlyAFlagAllowsBatchesThatWasteGas(t *testing.T) {
	withBench(t, 60, func(b *bench) {
		b.node.CostCap = simpool.Gwei(1_700_000)
		wantError(t, second(b.insert(b.Context())), nil, "exceeds the configured cap")
		b.wantLeaves()
		b.options.BatchSize = 4
		b.finish()
	})
}

func TestAnOutlandishTipIsPaidOnlyIfAskedFor(t *testing.T) {
	for _, lacks := range [][]string{nil, {"eth_maxPriorityFeePerGas"}} {
		withBench(t, 256, func(b *bench) {
			b.node = simpool.Node{Tip: simpool.Gwei(500), Lacks: lacks}
			plan := b.dryRun()
			b.finish()
			b.wantCost(plan, 1.001)
			if dearest := b.Bill().Dearest; dearest != 2 {
				b.Errorf("it paid %v gwei", dearest)
			}

			b.list = append(b.list, 1)
			b.config.MaxPriorityFeePerGas = simpool.Gwei(500)
			b.finish()
			if dearest := b.Bill().Dearest; dearest != 501 {
				b.Errorf("with a tip of 500, it paid %v gwei", dearest)
			}
		})
	}
}

func TestATipThatIsNotBelievedStillGetsIntoAPoolThatWantsMuch(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.node = simpool.Node{Tip: simpool.Gwei(45), LeastTip: simpool.Gwei(30)}
		b.finish()
	})
}

func TestATipClimbsOnlyWithinTheCeiling(t *testing.T) {
	for name, demand := range map[string]func(*bench){
		"the pool refuses less":   func(b *bench) { b.node.LeastTip = simpool.Gwei(25) },
		"the miners pass it over": func(b *bench) { b.SetMarket(simpool.Market{LeastTip: simpool.Gwei(25)}) },
	} {
		t.Run(name, func(t *testing.T) {
			withBench(t, 2000, func(b *bench) {
				b.node.Tip = simpool.Gwei(1.5)
				demand(b)
				wantError(t, second(b.insert(b.Context())), nil, "--tip")
				b.config.MaxFeePerGas = simpool.Gwei(100)
				b.finish()
				if bill := b.Bill(); bill.Dearest > 1+25*1.5 || bill.Transactions != 2 {
					b.Errorf("%+v", bill)
				}
			})
		})
	}
}

func TestAListDoesNotRaiseItsOwnPrice(t *testing.T) {
	withBench(t, 6000, func(b *bench) {
		b.SetMarket(simpool.Market{BlockGas: 5_000_000})
		b.SetBaseFee(20)
		b.Mine()
		plan := b.dryRun()
		b.finish()
		b.wantCost(plan, 1.1)
	})
}

func TestAListWaitsWhileGasIsFarDearerThanAtItsStart(t *testing.T) {
	withBench(t, 6, func(b *bench) {
		b.options.BatchSize = 2
		plan := b.dryRun()
		b.options.OnMined = func(done registry.Insertion) {
			if done.StartIndex == 0 {
				b.SetBaseFee(5)
				b.Mine()
				time.AfterFunc(5*time.Minute, func() { b.SetBaseFee(1) })
			}
		}
		b.finish()
		b.wantCost(plan, 1.001)
	})
}

func TestABaseFeeAboveTheCeilingIsWaitedOut(t *testing.T) {
	withBench(t, 3, func(b *bench) {
		b.SetBaseFee(50)
		b.Mine()
		b.config.MaxFeePerGas = simpool.Gwei(10)
		began := time.Now()
		wantError(t, second(b.insert(b.Context())), nil, "gas costs 50 gwei now, above the ceiling of 10 gwei")
		if waited := time.Since(began); waited < registry.DefaultReceiptTimeout {
			b.Errorf("it gave up after %s", waited)
		}
		time.AfterFunc(4*time.Second, func() { b.SetBaseFee(2) })
		b.finish()
	})
}
