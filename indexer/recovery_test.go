package indexer

import (
	"net/http"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestCatchUpNeedsMoreCallsThanTheQuota(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.busy(1, 1)
		r.start()
		r.converge()
		for range 10 {
			r.busy(1, 1)
			r.Mine(30)
		}
		habits := refusing(&simchain.Error{Code: 429, Message: "slow down"}, (&quota{calls: 30, period: 10 * time.Second}).spent)
		habits.MaxRange = 5
		r.endpoint.SetHabits(habits)
		r.converge()
	})
}

func TestSearchForTheDeploymentGoesOnAfterAFailure(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.busy(2, 1)
		r.Mine(1000)
		r.endpoint.SetHabits(simchain.Habits{StateDepth: 2, MaxRange: 20, RangeError: &simchain.Error{Status: http.StatusGatewayTimeout}})
		r.start()
		r.converge()
	})
}

func TestEmptyMirrorDoesNotFollowItsURLToAnotherChain(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.start()
		r.converge()
		empty := r.Latest()
		r.endpoint.SetHabits(simchain.Habits{ChainID: 5})
		r.insert(n(1))
		r.stall("chain ID 5", empty)
	})
}

func TestSnapshotIsKeptWhileTheFollowedBlockIsBelowIt(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.busy(8, 1)
		r.start()
		r.converge()
		imported := r.Latest()
		r.restoreSnapshot(chain.Block{})

		r.endpoint.SetHabits(simchain.Habits{Lag: 2, PrunedBelow: 4})
		r.start()
		r.stall("the endpoint is behind", imported)

		r.endpoint.SetHabits(simchain.Habits{Finality: 3, PrunedBelow: 4})
		r.config.Follow = source.Finalized
		r.start()
		r.stall("waiting for the chain to reach it", imported)
		r.busy(5, 1)
		r.converge()
	})
}

func TestSeparateLagsDoNotAddUpToARollback(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.endpoint.SetHabits(simchain.Habits{ChainID: developmentChain})
		r.config.Confirmations = 1
		r.busy(3, 1)
		r.Mine(1)
		must.Do(r.open())
		must.Do(r.follower.Round(r.Context()))
		for lag := 2; lag < 12; lag++ {
			r.Mine(1)
			r.endpoint.SetHabits(simchain.Habits{ChainID: developmentChain, Lag: lag})
			if r.follower.Round(r.Context()) == nil {
				r.Fatalf("a single round that lagged by %d blocks was believed", lag)
			}
			r.endpoint.SetHabits(simchain.Habits{ChainID: developmentChain})
			must.Do(r.follower.Round(r.Context()))
		}
	})
}
