package indexer

import (
	"errors"
	"testing"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestEveryPastVersionAfterARestart(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.busy(30, 4)
		r.start()
		r.converge()
		r.endpoint.SetHabits(away)
		r.start()
		r.endpoint.SetHabits(simchain.Habits{})
		r.pastStride = 1
		r.converge()

		// The past of the past is the same.
		view := must.Get(must.Get(r.View().At(90)).At(40))
		if err := honest(r.Chain, view); err != nil || view.State().Version != 40 {
			r.Errorf("at %s: %v", view.State(), err)
		}
	})
}

func TestRootsThatRepeatOrWereOrphaned(t *testing.T) {
	for _, lazy := range []bool{false, true} {
		withRig(t, simchain.Deployed(6, lazy), func(r *rig) {
			r.insert(n(1))
			twice := r.Latest().Root
			r.Insert(n(2))
			r.Replace(1, n(0))
			r.Mine(1)
			r.insert(n(3))
			orphan := r.Latest().Root
			r.start()
			r.converge()
			r.Rewind(3)
			r.insert(n(4))
			r.converge()

			view, err := r.View().AtRoot(twice)
			if lazy && !errors.Is(err, ErrUnknownState) || !lazy && (err != nil || view.State().Version != 3) {
				r.Errorf("lazy %t: %v", lazy, err)
			}
			must.Get(r.View().AtRoot(r.Latest().Root))
			_, orphanErr := r.View().AtRoot(orphan)
			_, zeroErr := r.View().AtRoot(n(0))
			_, futureErr := r.View().At(5)
			for i, err := range []error{orphanErr, zeroErr, futureErr} {
				if !errors.Is(err, ErrUnknownState) {
					r.Errorf("case %d: %v", i, err)
				}
			}
		})
	}
}

func TestReach(t *testing.T) {
	c := simchain.Deployed(1, false)
	c.Insert(n(7))
	c.Replace(0, n(8))
	c.Mine(1)
	edge := c.Latest()
	for i := range uint64(Reach) {
		c.Replace(0, n(1+i%2))
	}
	c.Mine(1)
	database := must.Get(OpenDatabase(syncInto(t, t.TempDir(), honestSource(c))))
	defer func() { must.Do(database.Close()) }()
	if got := must.Get(database.View().AtRoot(edge.Root)).State(); got != edge.State {
		t.Errorf("got %s", got)
	}
	_, byVersion := database.View().At(1)
	if _, byRoot := database.View().AtRoot(edge.Previous.Root); !errors.Is(byVersion, ErrUnknownState) || !errors.Is(byRoot, ErrUnknownState) {
		t.Errorf("beyond the reach: %v, %v", byVersion, byRoot)
	}
}

func TestRejoin(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		last := func() chain.Mark {
			r.converge()
			state := must.Get(r.View().States(r.Latest().Version, 1))[0]
			return chain.Mark{Version: state.Version, Block: state.Block}
		}
		r.start()
		r.insert(n(1))
		trunk := last()
		r.busy(3, 1)
		first := last()
		r.Rewind(4)
		r.busy(2, 1)
		second := last()
		r.Rewind(2) // which also orphans the fork of the first reorg
		r.busy(6, 1)
		tip := last()
		r.start()

		unseen := chain.Mark{Version: 3, Block: chain.Block{Number: 4, Hash: [32]byte{0xff}}}
		for _, c := range [][2]chain.Mark{{tip, tip}, {trunk, trunk}, {first, trunk}, {second, trunk}, {unseen, {}}, {{}, {}}} {
			if got, err := r.View().Rejoin(c[0]); got != c[1] || err != nil {
				r.Errorf("from %+v: %+v, %v", c[0], got, err)
			}
		}
		if _, err := r.View().Rejoin(chain.Mark{Version: 99, Block: chain.Block{Number: 99}}); !errors.Is(err, ErrAhead) {
			r.Errorf("from a faster replica: %v", err)
		}
	})
}

func TestHistoryOfAReplicaStartsAtItsSnapshot(t *testing.T) {
	c := smallChain(false)
	dir := must.Get(importNew(t, snapshotOf(t, c), honestSource(c)))
	c.Replace(0, n(9))
	c.Mine(1)
	database := must.Get(OpenDatabase(syncInto(t, dir, honestSource(c))))
	defer func() { must.Do(database.Close()) }()
	view := database.View()
	must.Do(honest(c, must.Get(view.AtRoot(c.Behind(1).Root))))
	if changes := must.Get(view.Changes(4, 9)); len(changes) != 1 || changes[0].NewLeaf != n(9) {
		t.Errorf("changes are %+v", changes)
	}
	errorOf := func(_ any, err error) error { return err }
	for i, err := range []error{errorOf(view.At(3)), errorOf(view.States(3, 1)), errorOf(view.Changes(3, 1)), errorOf(view.Rejoin(chain.Mark{}))} {
		if !errors.Is(err, ErrUnknownState) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
