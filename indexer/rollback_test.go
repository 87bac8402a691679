package indexer

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/store"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simdisk"
)

// steady requires that nothing has been rolled back, and that the latest state is served.
func (r *rig) steady() {
	r.Helper()
	if status := r.Status(); status.Reorgs > 0 || status.State != r.Latest().State {
		r.Fatalf("at %s after %d rollbacks: %v", status.State, status.Reorgs, status.Fault)
	}
}

// onBothChains runs a test with the chain ID of a public chain, and with that of a development chain.
func onBothChains(t *testing.T, test func(r *rig, habits simchain.Habits)) {
	for _, id := range []uint64{simchain.ChainID, developmentChain} {
		inBothModes(t, func(r *rig) {
			habits := simchain.Habits{ChainID: id, Finality: 3}
			r.endpoint.SetHabits(habits)
			test(r, habits)
		})
	}
}

func TestLogsWithHashesOfTheirOwnCauseNoRollback(t *testing.T) {
	onBothChains(t, func(r *rig, habits simchain.Habits) {
		habits.Tamper = func(logs, _ []simchain.Log) []simchain.Log {
			for i := range logs {
				logs[i].BlockHash[9] ^= 1
			}
			return logs
		}
		r.endpoint.SetHabits(habits)
		r.busy(5, 2)
		r.start()
		for _, event := range []func(){
			func() { r.Mine(5) },
			func() { r.busy(3, 1); r.Mine(3) },
			func() { r.Rewind(r.Height() - 2); r.Mine(4) }, // a real reorg, of empty blocks
			func() { r.stop(); r.Mine(9); r.start() },
		} {
			r.converge()
			event()
			time.Sleep(time.Minute)
			r.steady()
		}
	})
}

func TestATagThatDropsCausesNoRollback(t *testing.T) {
	onBothChains(t, func(r *rig, habits simchain.Habits) {
		r.config.Follow = source.Finalized
		r.insert(n(1), n(2))
		r.Mine(40)
		r.Replace(0, n(0))
		r.Mine(4)
		r.start()
		r.converge()
		habits.Finality += 32
		r.endpoint.SetHabits(habits)
		r.stall("waiting for the chain to reach it", r.Latest())
		r.Mine(32)
		r.reach(r.Latest())
		r.steady()
	})
}

func TestALoneEndpointThatLagsCausesNoRollback(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.busy(30, 1)
		r.start()
		r.converge()
		r.endpoint.SetHabits(simchain.Habits{Lag: 25})
		r.stall("the endpoint is behind", r.Latest())
		r.start()
		r.stall("the endpoint is behind", r.Latest())
	})
}

func TestAShorterChainIsBelievedOnceAnotherBlockStandsWhereAChangeWas(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.start()
		for range 6 {
			r.busy(1, 1)
			r.converge()
		}
		r.Rewind(3)
		r.Mine(1)
		r.converge()
	})
}

func TestOneCallInThreeReachesANodeThatLags(t *testing.T) {
	onBothChains(t, func(r *rig, habits simchain.Habits) {
		habits.Lag = 25
		random, lagging := simchain.Random(1), r.Endpoint(habits)
		r.connect = func() *source.Source {
			return simchain.Source(simchain.Balancer(func() *simchain.Endpoint {
				return []*simchain.Endpoint{r.endpoint, r.endpoint, lagging}[random.IntN(3)]
			}))
		}
		r.Mine(30)
		r.start()
		r.converge()
		ready := 0
		for range 40 {
			r.busy(1, 1)
			if time.Sleep(2 * time.Second); r.Status().Ready {
				ready++
			}
		}
		r.converge()
		if r.steady(); ready < 38 {
			r.Errorf("ready in %d of 40 looks", ready)
		}
	})
}

func TestAnOlderStateAtALaterBlockIsNoProofWhileTheChangeStands(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.busy(5, 1)
		r.start()
		r.converge()
		r.endpoint.SetHabits(simchain.Habits{StateLag: 3})
		r.Mine(1)
		r.stall("do not match", r.Latest())

		habits := refusing(&simchain.Error{Code: -32005, Message: "busy"}, func(method string) bool { return method == "eth_getLogs" })
		habits.StateLag = 3
		r.endpoint.SetHabits(habits)
		r.stall("", r.Latest())
	})
}

// onceWrong changes the logs of the first reply that has this many.
func onceWrong(count int, spoil func(logs []simchain.Log)) simchain.Habits {
	spoilt := false
	return simchain.Habits{Tamper: func(logs, _ []simchain.Log) []simchain.Log {
		changes := logs
		if len(logs) > 0 && len(logs[0].Data) <= 3*32 { // the tree's creation
			changes = logs[1:]
		}
		if !spoilt && len(changes) >= count {
			for i := range logs {
				logs[i].Data = slices.Clone(logs[i].Data)
			}
			spoil(changes)
			spoilt = true
		}
		return logs
	}}
}

// The root is the fourth word of an insert's log, and its first leaf the sixth.
const rootByte, leafByte = 4*32 - 1, 6*32 - 1

// recentRoots is how many events at the end of a catch-up each have their root checked.
const recentRoots = 64

func TestARootThatCameWrongHeals(t *testing.T) {
	const wrong = 3 // the version
	for name, then := range map[string]func(*rig){
		"a reader asks": func(r *rig) {
			if _, err := r.View().At(wrong); errors.Is(err, ErrDamaged) || !r.Status().Ready {
				r.Errorf("%v; ready is %t", err, r.Status().Ready)
			}
		},
		"a reorg lands on it": func(r *rig) {
			r.Rewind(wrong + 1)
			r.Mine(100)
		},
	} {
		for _, changes := range []uint64{8, recentRoots + 20} {
			t.Run(name, func(t *testing.T) {
				withRig(t, simchain.Deployed(7, false), func(r *rig) {
					for leaf := range changes {
						r.insert(n(leaf + 1))
					}
					r.endpoint.SetHabits(onceWrong(wrong, func(logs []simchain.Log) { logs[wrong-1].Data[rootByte]++ }))
					r.start()
					time.Sleep(time.Minute)
					stored := must.Get(r.View().States(wrong, 1))[0].State
					if checked := changes < recentRoots; (r.Had(stored) != nil) != checked {
						r.Errorf("among %d changes, the stored state is %s", changes, stored)
					}
					then(r)
					r.converge()
				})
			})
		}
	}
}

func TestALeafThatWasInventedAndReplacedIsNeverProved(t *testing.T) {
	withRig(t, simchain.Deployed(7, false), func(r *rig) {
		r.insert(n(1))
		r.insert(n(2))
		r.insert(n(3))
		r.Replace(1, n(0))
		for range recentRoots {
			r.insert(n(4))
		}
		r.endpoint.SetHabits(onceWrong(4, func(logs []simchain.Log) { logs[1].Data[leafByte], logs[3].Data[3*32-1] = 9, 9 }))
		r.start()
		time.Sleep(time.Minute)
		if _, err := r.View().At(2); !errors.Is(err, ErrClosed) {
			r.Errorf("the version with the invented leaf: %v", err)
		}
		r.converge()
		r.steady()
	})
}

func TestEventsThatDoNotFitAreNeverServed(t *testing.T) {
	for name, spoil := range map[string]func(logs []simchain.Log){
		"a leaf":      func(logs []simchain.Log) { logs[0].Data[leafByte]++ },
		"an index":    func(logs []simchain.Log) { logs[0].Data[2*32-1]++ },
		"an old leaf": func(logs []simchain.Log) { logs[1].Data[3*32-1]++ },
		"a root":      func(logs []simchain.Log) { logs[1].Data[5*32-1]++ },
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, simchain.Deployed(6, false), func(r *rig) {
				r.insert(n(1))
				r.start()
				r.converge()
				// With the state pruned, the events are all that there is to check against.
				r.config.Confirmations = 4
				r.insert(n(2))
				r.Replace(0, n(0))
				r.Mine(4)
				r.insert(n(3))
				habits := onceWrong(2, spoil)
				habits.StateDepth, habits.Before = 2, func(string) error { r.requireHonest(); return nil }
				r.endpoint.SetHabits(habits)
				r.start()
				r.converge()
				if r.Status().IndexedVersion != 3 || must.Get(r.View().Changes(1, 1))[0].Index != 1 {
					r.Errorf("it has %+v", r.Status())
				}
			})
		})
	}
}

func TestOrphanedLogsAreNotServedOnTheWay(t *testing.T) {
	withRig(t, simchain.Deployed(6, false), func(r *rig) {
		r.start()
		r.converge()
		empty := r.Latest()
		r.endpoint.SetHabits(simchain.Habits{Tamper: simchain.Tampers["old branch"], NoReceipts: true})
		r.insert(n(1))
		r.Rewind(1)
		r.busy(3, 1)
		r.stall("", empty)
	})
}

// restoreSnapshot puts the indexer's own snapshot on a new disk. It forges the anchor, unless that is zero.
func (r *rig) restoreSnapshot(anchor chain.Block) {
	var written bytes.Buffer
	must.Do(r.View().WriteSnapshot(&written))
	snapshot := written.Bytes()
	if anchor != (chain.Block{}) {
		r.forgedBlock = anchor
		must.Get(binary.Encode(snapshot[anchorStart:], binary.BigEndian, anchor))
	}
	r.stop()
	r.disk = simdisk.New()
	db, reader := must.Get(kv.OpenStorage(r.disk, 16<<10)), must.Get(store.ReadSnapshot(bytes.NewReader(reseal(snapshot))))
	must.Get(restore(r.Context(), db, (*remote.Source)(r.connect()).Contracts()[0], reader))
	must.Do(db.Close())
}

// compareView checks what a snapshot's import does.
func (r *rig) compareView() error {
	return compare(r.Context(), (*remote.Source)(r.connect()), r.View().stored())
}

func TestASnapshotThatNamesAnOlderBlockHealsInAReorg(t *testing.T) {
	for replacements := range 3 {
		inBothModes(t, func(r *rig) {
			r.insert(n(1))
			r.Mine(10)
			older := must.Get(r.connect().Header(r.Context(), 5)).Block
			r.insert(n(2))
			r.start()
			r.converge()
			r.restoreSnapshot(older)
			r.endpoint.SetHabits(simchain.Habits{StateDepth: 2})
			r.start()
			r.converge()

			r.Rewind(r.Height() - 1)
			for range replacements {
				r.insert(n(3))
			}
			r.Mine(5)
			r.converge()
		})
	}
}

func TestASnapshotThatNamesAnOlderBlockIsRefusedWhereTheStateShowsIt(t *testing.T) {
	withRig(t, smallChain(false), func(r *rig) {
		older := must.Get(r.connect().Header(r.Context(), 2)).Block
		r.start()
		r.converge()
		r.restoreSnapshot(older)
		must.Do(r.open())
		if err := r.compareView(); err == nil {
			r.Error("it was accepted")
		}
	})
}

func TestVersionZeroHasABlockThatHadIt(t *testing.T) {
	for _, gap := range []int{0, 1, 7} {
		withRig(t, simchain.New(false), func(r *rig) {
			r.Mine(9)
			r.Deploy(6, n(0))
			r.Mine(gap)
			r.insert(n(1))
			r.start()
			r.converge()
			want := chain.Block{Number: uint64(max(10, 9+gap))}
			if listed, past := must.Get(r.View().States(0, 1))[0].Block, must.Get(r.View().At(0)).Block(); listed != want || past != want {
				r.Errorf("blocks %v and %v, want %v", listed, past, want)
			}
		})
	}
}

// A node with pruned headers cannot show that a cursor is orphaned. Sound blocks then follow it, which a node that lags does not have.
func TestAReorgThatWasHiddenUndoesNoLaterChange(t *testing.T) {
	inBothModes(t, func(r *rig) {
		r.insert(n(1))
		r.Mine(10)
		r.start()
		r.converge()
		r.stop()

		r.Rewind(r.Height() - 5)
		r.Mine(300)
		r.insert(n(2))
		r.endpoint.SetHabits(simchain.Habits{PrunedBelow: r.Height() - 280})
		r.start()
		r.converge()

		r.endpoint.SetHabits(simchain.Habits{Lag: 250})
		r.stall("the endpoint is behind", r.Latest())
		r.steady()
	})
}
