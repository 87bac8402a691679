package indexer

import (
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree/field"
)

// Chains that do not act as Ethereum does.

// withOneAndWithMany runs a test on a lone tree and on all groups. change alters the tree of that name.
func withOneAndWithMany(t *testing.T, test func(r *rig, name string, change func())) {
	t.Run("one", func(t *testing.T) {
		withRig(t, simchain.Deployed(6, false), func(r *rig) {
			r.Mine(20)
			test(r, simchain.Contract.Hex(), func() { r.Insert(n(r.Height())) })
		})
	})
	t.Run("many", func(t *testing.T) {
		withGroups(t, 3, func(r *rig) { test(r, simchain.TreeName(simchain.Groups, 1), func() { r.AddMembers(1, 1) }) })
	})
}

func TestADevelopmentChainThatRestartsIsFollowed(t *testing.T) {
	for _, restartsToo := range []bool{false, true} {
		withOneAndWithMany(t, func(r *rig, _ string, change func()) {
			r.endpoint.SetHabits(simchain.Habits{ChainID: developmentChain})
			r.Mine(300)
			change()
			r.Mine(1)
			r.start()
			r.converge()

			r.Rewind(0)
			time.Sleep(3 * DefaultPoll)
			r.Deploy(6, field.Element{})
			r.DeployOthers(simchain.Groups)
			r.CreateGroup()
			r.Mine(1)
			change()
			r.Mine(1)
			if restartsToo {
				r.start()
			}
			r.patience = 30 * time.Second
			r.converge()
			if trees := r.Status().Trees; trees != uint64(len(r.followed())) {
				r.Errorf("it has %d trees", trees)
			}
		})
	}
}

func TestAHeightWithNoBlockIsPassedOver(t *testing.T) {
	withOneAndWithMany(t, func(r *rig, name string, change func()) {
		r.config.Confirmations = 3
		r.Mine(3)
		r.start()
		r.converge()
		r.patience = 2 * DefaultPoll
		for _, empty := range []int{1, 2, 5, 12} {
			change()
			r.Mine(1)
			for range empty {
				r.SkipHeight()
			}
			for range 4 {
				r.Mine(1)
				r.watch(5*DefaultPoll, func() {})
				r.converge()
			}
		}
		if status := must.Get(r.StatusOf(name)); status.Reorgs > 0 {
			r.Errorf("%+v", status)
		}
	})
}

func TestViewsThatIgnoreTheirBlock(t *testing.T) {
	ignoring := simchain.Habits{IgnoresBlock: true}
	withOneAndWithMany(t, func(r *rig, _ string, change func()) {
		r.endpoint.SetHabits(ignoring)
		r.config.Confirmations = 3
		r.Mine(3)
		r.start()
		r.patience = 2 * DefaultPoll
		for range 10 {
			change()
			r.Mine(1)
			r.watch(2*DefaultPoll, func() {})
			r.converge()
		}
	})

	// With no roots in the events, nothing can confirm a state before the latest.
	withRig(t, simchain.Deployed(6, true), func(r *rig) {
		r.endpoint.SetHabits(ignoring)
		r.config.Confirmations = 3
		r.Mine(3)
		empty := r.Latest()
		r.busy(6, 1)
		r.start()
		r.stall("ignores which block is asked for", empty)
		r.Mine(3)
		r.converge()
	})
}

func TestTimesInMillisecondsAreIgnored(t *testing.T) {
	for _, tag := range []source.Tag{source.Latest, source.Finalized} {
		withOneAndWithMany(t, func(r *rig, name string, change func()) {
			r.config.Follow = tag
			r.endpoint.SetHabits(simchain.Habits{Milliseconds: true, Finality: 3})
			r.pass(200, time.Second)
			r.start()
			r.pass(30, time.Second)
			change()
			r.pass(1+r.behind(), time.Second)
			r.patience = DefaultPoll
			r.converge()
			time.Sleep(10 * time.Minute)
			r.requireMarked(name, "the node is stuck")
		})
	}
}
